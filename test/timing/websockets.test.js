import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { afterAll, describe, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { pass } from '../support/cli.js';
import { certificate, closedUrl, serve } from '../support/servers.js';

const stops = [];
afterAll(() => {
  for (const stop of stops) stop();
});

/** An echo, apart from the paths that do something else. `/seen` is plain HTTP. */
async function serveSockets(tls) {
  const seen = { requests: [], closes: [], written: 0 };
  const answer = (_, response) => response.end(String(seen.written));
  const server = tls ? https.createServer(tls, answer) : http.createServer(answer);
  const sockets = new WebSocketServer({ server, perMessageDeflate: true, handleProtocols: (all) => [...all].at(-1) });
  sockets.on('headers', (headers) => headers.push('Set-Cookie: from=socket'));
  sockets.on('connection', async (socket, request) => {
    seen.requests.push(request);
    socket
      .on('error', () => {})
      .on('close', (code, reason) => seen.closes.push(`${request.url} ${code} ${reason}`.trim()));
    socket.on('message', (data, binary) => socket.send(data, { binary }));
    if (request.url === '/ping') socket.ping();
    if (request.url === '/refuse') socket.close(4001, 'not you');
    if (request.url === '/drop') socket.terminate();
    if (request.url !== '/flood') return;
    for (; seen.written < 100; seen.written++) await new Promise((resolve) => socket.send(Buffer.alloc(1e6), resolve));
    socket.close(1000);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  stops.push(() => server.close().closeAllConnections());
  const { port } = server.address();
  return { url: `ws://127.0.0.1:${port}`, httpUrl: `http://127.0.0.1:${port}`, port, seen };
}

const HEAD = `
  import ws from 'k6/ws';
  import http from 'k6/http';
  import { Blob, WebSocket } from 'k6/websockets';
  import { sleep } from 'k6';
  const attempt = (act) => { try { return act(); } catch (error) { return error.message; } };`;

describe.concurrent('k6/ws', () => {
  test('runs handlers and timers that may block, and measures the session', async ({ expect }) => {
    const { url, httpUrl, seen } = await serveSockets();
    const { said, metrics, points, stderr } = await pass(
      `${HEAD}
      export default function () {
        const log = [];
        http.cookieJar().set('${httpUrl}', 'from', 'jar');
        setTimeout(() => say('the VU had its own loop back'), 1);
        const params = { headers: { 'x-who': 'me', 'Sec-WebSocket-Protocol': 'a, b' }, tags: { room: 'one' }, compression: 'deflate', header: {} };
        const response = ws.connect('${url}/ping', params, (socket) => {
          socket.on('open', () => log.push('open'));
          socket.on('ping', () => { socket.ping(); sleep(1); log.push('ping'); });
          socket.on('pong', () => { socket.send('é'.repeat(5000)); socket.sendBinary(new Uint8Array([1, 2]).buffer); });
          socket.on('message', (text) => log.push(text.length, http.get('${httpUrl}').status));
          socket.on('binaryMessage', (data) => {
            log.push([...new Uint8Array(data)]);
            let ticks = 0;
            socket.setInterval(() => { log.push('tick'); if (++ticks === 2) socket.setTimeout(() => socket.close(), 0.001); }, 50);
            socket.setTimeout(() => log.push('never'), 30000);
          });
          socket.on('close', (code) => log.push(code));
        });
        say(log.filter((entry, index) => index < 7 || entry !== 'tick'), response, http.cookieJar().cookiesForURL('${httpUrl}'));
      }`,
      { json: true },
    );
    expect(stderr).toContain('"header" in a WebSocket\'s params is unknown');
    expect(said).toMatchObject([
      [
        ['open', 'ping', 5000, 200, [1, 2], 'tick', 'tick', 1001],
        { status: 101, error: '', url: `${url}/ping`, headers: { Upgrade: 'websocket' } },
        { from: ['socket'] },
      ],
      'the VU had its own loop back',
    ]);
    expect(seen.requests[0].headers).toMatchObject({ 'x-who': 'me', cookie: 'from=jar', 'user-agent': /Loadwright/ });
    expect(seen.closes).toEqual(['/ping 1001']);
    expect(metrics).toMatchObject({
      ws_sessions: { count: 1 },
      ws_msgs_sent: { count: 2 },
      ws_msgs_received: { count: 2 },
    });
    // The pong came while the VU slept.
    expect(metrics.ws_ping.max).toBeLessThan(900);
    expect(metrics.ws_session_duration.min).toBeGreaterThan(1100);
    // The 10 kB message was compressed.
    expect(metrics.data_sent.count).toSatisfy((bytes) => bytes > 400 && bytes < 2000);
    expect(points('ws_connecting')[0].tags).toMatchObject({
      status: '101',
      subproto: 'b',
      url: `${url}/ping`,
      room: 'one',
    });
  });

  test('reports refusals, lost connections and mistakes, under the network options', async ({ expect }) => {
    const { url, seen } = await serveSockets();
    const pems = await certificate('chat.test');
    const secure = await serveSockets(pems);
    const plain = await serve((_, response) => response.writeHead(403).end('no entry'));
    const { said, metrics, stderr } = await pass(`${HEAD}
      export const options = {
        hosts: { 'chat.test': '127.0.0.1', 'listed.test': '127.0.0.2' }, insecureSkipTLSVerify: true,
        blockHostnames: ['blocked.test'], blacklistIPs: ['127.0.0.2/32'],
      };
      function visit(url, act = () => {}) {
        const log = [];
        const { status, body, error } = ws.connect(url, (socket) => {
          socket.on('error', (e) => log.push(e.error()));
          socket.on('close', (code) => log.push(code));
          act(socket);
        });
        return [status, body || error, ...log];
      }
      export default function () {
        say(visit('${url}/refuse'), visit('${url}/drop'), visit('${plain.url}'), visit('${await closedUrl()}'),
          visit('wss://chat.test:${secure.port}', (socket) => socket.close(1000)), visit('ws://blocked.test'), visit('ws://listed.test'));
        say([() => visit('chat.test'), () => ws.connect('${url}'), () => visit('${url}/typo', (s) => s.on('mesage', () => {}) ?? s.on('message')),
          () => visit('${url}', (s) => s.close(1005))].map(attempt));
      }`);
    expect(said[0]).toEqual([
      [101, '', 'websocket: close 4001: not you', 4001],
      [101, '', 'websocket: close 1006 (abnormal closure)', 1006],
      [403, 'no entry'],
      [0, 'dial: connection refused'],
      [101, '', 1000],
      [0, expect.stringContaining('blocked')],
      [0, expect.stringContaining('blacklisted')],
    ]);
    expect(said[1]).toEqual(
      ['must start with ws://', 'needs a function', 'must be a function', 'not a close code'].map((text) =>
        expect.stringContaining(text),
      ),
    );
    expect(seen.closes).toContain('/typo 1001');
    expect(stderr).toContain('Did you mean "message"?');
    expect(metrics.ws_sessions.count).toBe(9);
  });
});

describe.concurrent('k6/websockets', () => {
  test('has several sockets on the event loop, with blobs and close codes', async ({ expect }) => {
    const { url, seen } = await serveSockets();
    const { said, metrics, stderr } = await pass(`${HEAD}
      import { WebSocket as Older } from 'k6/experimental/websockets';
      const closed = (socket) => new Promise((resolve) => socket.addEventListener('close', resolve));
      const next = (socket) => new Promise((resolve) => { socket.onmessage = (event) => resolve(event.data); });
      export default async function () {
        const socket = new WebSocket('${url}/echo', ['a', 'b']);
        const refused = new Older('${url}/refuse');
        const ends = [refused, new WebSocket('${await closedUrl()}'), socket].map(closed);
        say(socket.readyState === WebSocket.CONNECTING, attempt(() => socket.send('early')));
        await new Promise((resolve) => { socket.onopen = resolve; });
        socket.send(new Blob(['ab', new Uint8Array([99, 100]), new Blob(['e'])]).slice(1, -1));
        const queued = socket.bufferedAmount;
        const blob = await next(socket);
        socket.binaryType = 'arraybuffer';
        const bytes = new Uint8Array([1, 2, 3]);
        socket.send(bytes.subarray(1));
        bytes.fill(0);
        say(socket.protocol, queued, blob.size, await blob.text(), [...(await blob.stream().getReader().read()).value], [...new Uint8Array(await next(socket))], socket.bufferedAmount);
        socket.ping();
        sleep(1);
        const pong = await new Promise((resolve) => { socket.onpong = resolve; });
        socket.close(4000, 'bye');
        say(Date.now() - pong.timestamp > 100, socket.readyState,
          (await Promise.all(ends)).map(({ code, reason, wasClean }) => [code, reason, wasClean]), socket.readyState);
      }`);
    expect(said).toEqual([
      [true, expect.stringContaining('still connecting')],
      ['b', 3, 3, 'bcd', [98, 99, 100], [2, 3], 0],
      [
        true,
        2,
        [
          [4001, 'not you', true],
          [1006, '', false],
          [4000, 'bye', true],
        ],
        3,
      ],
    ]);
    expect(seen.closes).toContain('/echo 4000 bye');
    expect(metrics).toMatchObject({
      ws_sessions: { count: 3 },
      ws_msgs_received: { count: 2 },
      iterations: { count: 1 },
    });
    expect(stderr).toContain('no error handler');
  });

  test('holds a fast server back while the VU is blocked, and loses nothing', async ({ expect }) => {
    const { url, httpUrl } = await serveSockets();
    const { said } = await pass(`${HEAD}
      export default function () {
        const socket = new WebSocket('${url}/flood');
        let received = 0;
        socket.binaryType = 'arraybuffer';
        socket.onmessage = () => received++;
        socket.onclose = () => say(received);
        sleep(1);
        say(Number(http.get('${httpUrl}').body));
      }`);
    expect(said[0]).toBeLessThan(60);
    expect(said[1]).toBe(100);
  });
});

test.concurrent('an iteration that is interrupted or throws closes its sockets, and counts them', async ({
  expect,
}) => {
  const { url, httpUrl, seen } = await serveSockets();
  const { metrics, said } = await pass(`${HEAD}
    const cut = (exec) => ({ executor: 'constant-vus', exec, duration: '1500ms', gracefulStop: '0s' });
    export const options = { scenarios: { a: cut('idle'), b: cut('asleep'), c: cut('standard'),
      d: { executor: 'shared-iterations', exec: 'throwing' }, e: { executor: 'shared-iterations', exec: 'fine' } } };
    export const idle = () => ws.connect('${url}/idle', () => {});
    export const asleep = () => ws.connect('${url}/asleep', () => sleep(60));
    export function standard() { new WebSocket('${url}/standard').onclose = () => say('ran'); }
    export function throwing() { new WebSocket('${url}/throwing').onopen = () => { throw new Error('oops'); }; }
    export const fine = () => http.get('${httpUrl}');`);
  await expect
    .poll(() => seen.closes.toSorted())
    .toEqual(['/asleep 1001', '/idle 1001', '/standard 1001', '/throwing 1001']);
  expect(metrics.ws_session_duration.max).toBeGreaterThan(500);
  expect(said).toEqual([]);
});
