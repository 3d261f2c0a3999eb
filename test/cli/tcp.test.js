import { createHash, X509Certificate } from 'node:crypto';
import net from 'node:net';
import { beforeAll, describe, test } from 'vitest';
import { loadwright, pass, run } from '../support/cli.js';
import { startDaemon } from '../support/daemons.js';
import { freePort } from '../support/redis-server.js';
import { certificate, listen } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const NGINX = systemProgram('nginx');
const PRELUDE = `import { Socket } from 'k6/x/tcp';
  import tls from 'k6/x/tls';
  const event = (socket, name) => new Promise((resolve) => socket.on(name, resolve));
  const attempt = async (call) => { try { await call(); } catch (error) { return error.message; } };`;

const serveTcp = async (handle) => (await listen(net.createServer(handle), 'tcp')).port;

describe.skipIf(!NGINX)('with nginx', () => {
  let plain;
  let secure;
  let cert;
  let env;
  beforeAll(async () => {
    [plain, secure] = [await freePort(), await freePort()];
    const identity = await certificate('shop.test');
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
    const config = `daemon off; master_process off; pid pid; error_log stderr notice; events {}
      http { access_log off; ${temporary.join(' ')}
        server { listen 127.0.0.1:${plain}; listen 127.0.0.1:${secure} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
          return 200 "hello $scheme $ssl_server_name"; } }`;
    const files = { 'a.conf': config, 'cert.pem': identity.cert, 'key.pem': identity.key };
    const { folder } = await startDaemon(NGINX, ['-e', 'stderr', '-p', '.', '-c', 'a.conf'], /getrlimit/, files);
    cert = new X509Certificate(identity.cert);
    env = { NODE_EXTRA_CA_CERTS: `${folder}/cert.pem` };
  });

  test('a socket speaks with and without TLS', async ({ expect }) => {
    const request = 'GET / HTTP/1.0\r\n\r\n';
    const { said, metrics, points, stdout } = await pass(
      `${PRELUDE}
      export const options = { hosts: { 'shop.test:443': '127.0.0.1:${secure}' } };
      export default async function () {
        for (const args of [['${plain}', '127.0.0.1'], [{ host: 'shop.test', port: 443, tls: true, tags: { b: 2 } }]]) {
          const socket = new Socket({ tags: { a: 1 } });
          const states = [socket.ready_state];
          let answer = '';
          socket.on('data', () => say('replaced'));
          socket.on('data', (data) => { answer += data instanceof Uint8Array && new TextDecoder().decode(data); });
          socket.on('connect', () => states.push(socket.ready_state));
          const [closed, opened] = [event(socket, 'close'), socket.connect(...args)];
          states.push(socket.ready_state);
          await opened;
          await socket.write('${Buffer.from(request).toString('hex')}', { encoding: 'hex', tags: { c: 3 } });
          await closed;
          say([...states, socket.ready_state].join(), answer.split('\\n').at(-1), socket.bytes_read === answer.length,
            socket.bytes_written, socket.remote_port, socket.remote_ip, socket.local_ip, socket.local_port > 0);
        }
      }`,
      { json: true, env },
    );
    const states = 'disconnected,opening,open,destroyed';
    expect(said).toEqual([
      [states, 'hello http ', true, request.length, plain, '127.0.0.1', '127.0.0.1', true],
      [states, 'hello https shop.test', true, request.length, secure, '127.0.0.1', '127.0.0.1', true],
    ]);
    expect(metrics).toMatchObject({ tcp_sockets: { count: 2 }, loadwright_tcp_failed: { passes: 0, fails: 2 } });
    for (const name of ['socket_connecting', 'socket_resolving', 'socket_duration', 'writes'])
      expect(points(`tcp_${name}`), name).toHaveLength(2);
    expect(points('tcp_writes')[1].tags).toMatchObject({ a: '1', b: '2', c: '3', name: 'shop.test:443' });
    expect(metrics.data_received.count).toBeGreaterThan(700);
    expect(stdout).toMatch(/TCP BY SERVER.*shop\.test:443 +1 +0\.00%/s);
  });

  test('a certificate is shown, trusted or not', async ({ expect }) => {
    const { said, metrics } = await pass(`${PRELUDE}
      export const options = { hosts: { 'shop.test:443': '127.0.0.1:${secure}' }, blockHostnames: ['blocked.test'] };
      export default async function () {
        const cert = await tls.getCertificate('shop.test');
        say(cert);
        say(await attempt(() => cert.subject.commonName));
        for (const host of ['127.0.0.1:${plain}', 'blocked.test', 'https://shop.test']) say(await attempt(() => tls.getCertificate(host)));
      }`);
    expect(said[0]).toMatchObject({
      subject: { common_name: 'shop.test', organization: [] },
      issuer: { common_name: 'shop.test' },
      issued: Date.parse(cert.validFrom),
      expires: Date.parse(cert.validTo),
      fingerprint: createHash('sha256').update(cert.raw).digest('hex'),
    });
    expect(said.slice(1)).toEqual(
      ['Did you mean "common_name"?', ': tls: ', 'blocked pattern', 'not a URL'].map((part) =>
        expect.stringContaining(part),
      ),
    );
    expect(metrics.loadwright_tls_failed).toMatchObject({ passes: 2, fails: 1 });
  });

  test('both are shown by loadwright debug', async ({ expect }) => {
    const script = `${PRELUDE} export default async () => {
      await tls.getCertificate('127.0.0.1:${secure}');
      const socket = new Socket();
      await socket.connect(${plain}, '127.0.0.1');
      socket.destroy();
    };`;
    const { code, stdout } = await loadwright(['debug', 'a.js'], { files: { 'a.js': script } });
    expect([code, stdout]).toEqual([0, expect.stringMatching(`TLS 127.0.0.1:${secure}[^]*TCP 127.0.0.1:${plain}`)]);
  });
});

test('a socket says what has failed, and counts it', async ({ expect }) => {
  const resetting = await serveTcp((socket) => socket.on('data', () => socket.resetAndDestroy()));
  const [closing, deaf] = [await serveTcp((socket) => socket.end()), await serveTcp((socket) => socket.pause())];
  const { said, metrics } = await pass(`${PRELUDE}
    export const options = { blacklistIPs: ['127.0.0.2/32'] };
    async function session(port, act = () => {}, host = '127.0.0.1') {
      const [socket, events] = [new Socket(), []];
      socket.on('error', (error) => events.push(error.message));
      socket.on('timeout', () => (events.push('timeout', socket.connected), socket.destroy()));
      const closed = event(socket, 'close');
      const rejected = await attempt(async () => { await socket.connect(port, host); await act(socket); });
      await closed;
      say([rejected !== undefined, ...events]);
    }
    export default async function () {
      await session(${await freePort()});
      await session(${deaf}, undefined, '127.0.0.2');
      await session(${resetting}, (socket) => socket.write('a'));
      await session(${closing});
      await session(${deaf}, (socket) => socket.setTimeout(100).write(new ArrayBuffer(32e6)));
      const socket = new Socket();
      for (const call of [() => socket.write('a'), () => socket.write('zz', { encoding: 'hex' }), () => socket.connect(0),
        () => socket.connect({ port: ${deaf}, timeout: 1 }), () => socket.end(), () => (socket.destroy(), socket.connect(${deaf}))])
        say(await attempt(call));
    }`);
  expect(said).toEqual([
    [true, expect.stringContaining('connection refused')],
    [true, expect.stringContaining('blacklisted')],
    [false, 'read: connection reset by peer'],
    [false],
    [true, 'timeout', true],
    ...['is disconnected', 'not valid hex', 'from 1 to 65535', 'has no "timeout"', 'has no "end"', 'is destroyed'].map(
      (part) => expect.stringContaining(part),
    ),
  ]);
  expect(metrics).toMatchObject({
    tcp_errors: { count: 3 },
    tcp_timeouts: { count: 1 },
    tcp_partial_writes: { count: 1 },
    loadwright_tcp_failed: { passes: 5, fails: 0 },
  });
});

test.for([
  ['the script times out', 'socket.setTimeout(500).on("timeout", () => socket.destroy());'],
  ['the script waits for ever', ''],
])('a server that accepts and never answers fails the run if %s', async ([, limit], { expect }) => {
  const { code, stdout } = await run(`${PRELUDE}
    export const options = {
      scenarios: { a: { executor: 'constant-vus', vus: 3, duration: '14s', gracefulStop: '0s' } },
      thresholds: { tcp_socket_connecting: ['p(95)<60000'] },
    };
    export default async function () {
      const socket = new Socket();
      ${limit}
      await socket.connect(${await serveTcp()}, '127.0.0.1');
      await socket.write('hello');
    }`);
  expect([code, stdout]).toEqual([99, expect.stringContaining('the target was silent from the start')]);
});
