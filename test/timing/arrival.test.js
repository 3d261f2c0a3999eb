import { createServer } from 'node:http';
import { describe, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { loadwright, pass } from '../support/cli.js';
import { PROTO_FILES, serveGrpc } from '../support/grpc-server.js';
import { certificate, listen, serve, serveHttp2, serveRaw } from '../support/servers.js';

const DELAY = 150;
const STALL = 700;
const tls = await certificate('app.test');

/** One VU asks twice. While it waits for the second answer, another holds their worker for much longer than that takes. */
const besideStall = (init, ask, { args = [], files } = {}) =>
  pass(
    `import { sleep } from 'k6'; import exec from 'k6/execution'; ${init}
    const once = (name) => ({ executor: 'per-vu-iterations', exec: name });
    export const options = { insecureSkipTLSVerify: true, scenarios: { probe: once('probe'), hog: once('hog') } };
    const until = (ms) => sleep((exec.scenario.startTime + ms - Date.now()) / 1000);
    export function probe() { const ask = ${ask}; ask(); until(1000); say(ask()); }
    export function hog() { until(1060); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${STALL}); }`,
    { args: ['--workers=1', ...args], files },
  );

const getting = ({ url }, args) =>
  besideStall(`import http from 'k6/http';`, `() => http.get('${url}').timings`, { args });
const later = (answer) => setTimeout(answer, DELAY);
const slowly = (_, response) => later(() => response.end('ok'));

function isTrue(expect, time) {
  expect(time).toBeGreaterThan(DELAY - 5);
  expect(time).toBeLessThan(DELAY + 200);
}

describe.skipIf(process.platform !== 'linux')('an answer that arrives while its worker is held', () => {
  test.for([
    ['TCP', () => serve(slowly)],
    ['TLS', () => serve(slowly, tls)],
    ['HTTP/2', () => serveHttp2((stream) => later(() => stream.end('ok')), tls)],
  ])('keeps its true time over %s', async ([, start], { expect }) => {
    const { said } = await getting(await start());
    isTrue(expect, said[0].duration);
    isTrue(expect, said[0].waiting);
  });

  test('is not timed too early if its end comes after the stall', async ({ expect }) => {
    let count = 0;
    const server = await serve((_, response) => {
      later(() => response.write('first'));
      setTimeout(() => response.end('last'), count++ === 0 ? DELAY + 10 : 1100);
    });
    const { said } = await getting(server);
    isTrue(expect, said[0].waiting);
    expect(said[0].duration).toBeGreaterThan(1095);
  });

  test('is still a reset, if it was one', async ({ expect }) => {
    const { url } = await serveRaw((_, socket) => later(() => socket.resetAndDestroy()));
    const { said } = await besideStall(`import http from 'k6/http';`, `() => http.get('${url}').error_code`);
    expect(said).toEqual([1220]);
  });

  test('keeps its true time as a pong, an event or a gRPC answer', async ({ expect }) => {
    const server = createServer((_, response) => {
      response.writeHead(200, { 'content-type': 'text/event-stream' });
      later(() => response.end('data: x\n\n'));
    });
    new WebSocketServer({ server, autoPong: false }).on('connection', (socket) =>
      socket.on('ping', (data) => later(() => socket.pong(data))),
    );
    const [{ url }, grpc] = [await listen(server, 'http'), await serveGrpc()];
    const pinged = await besideStall(
      `import ws from 'k6/ws';`,
      `() => ws.connect('${url.replace('http', 'ws')}', (socket) => {
        socket.on('open', () => socket.ping()); socket.on('pong', () => socket.close()); }).status`,
    );
    isTrue(expect, pinged.metrics.ws_ping.max);
    const streamed = await besideStall(
      `import sse from 'loadwright/sse';`,
      `() => sse.open('${url}', () => {}).status`,
    );
    isTrue(expect, streamed.metrics.sse_time_to_first_event.max);
    const called = await besideStall(
      `import grpc from 'k6/net/grpc'; const client = new grpc.Client(); client.load(['protos'], 'lab.proto');`,
      `(client.connect('${grpc.address}', { plaintext: true }), () => client.invoke('lab.Lab/Act', { delay_ms: ${DELAY} }).status)`,
      { files: PROTO_FILES },
    );
    isTrue(expect, called.metrics.grpc_req_duration.max);
  });

  test('is timed late by the event-loop clock, and the clock in use is named', async ({ expect }) => {
    const { said, stderr } = await getting(await serve(slowly), ['--clock=event-loop', '--verbose']);
    expect(said[0].duration).toBeGreaterThan(STALL);
    expect(stderr).toContain('timed by the event-loop clock');
    expect((await loadwright(['version'])).stdout).toContain('kernel clock');
  });
});

test('distortion that is left is warned of in milliseconds', async ({ expect }) => {
  const { url } = await serve((_, response) => setTimeout(() => response.end('ok'), 20));
  const { stdout } = await pass(
    `import http from 'k6/http'; import { sleep } from 'k6';
    const looping = (name, vus) => ({ executor: 'constant-vus', vus, duration: '2s', exec: name });
    export const options = { scenarios: { probe: looping('probe', 10), hog: looping('hog', 1) } };
    export function probe() { http.get('${url}'); }
    export function hog() { sleep(0.06); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40); }`,
    { args: ['--workers=1', '--clock=event-loop'] },
  );
  const p95 = Number(/too long by about ([\d.]+) ms at p95/.exec(stdout.replace(/\s+/g, ' '))[1]);
  expect(p95).toBeGreaterThan(10);
  expect(p95).toBeLessThan(80);
});
