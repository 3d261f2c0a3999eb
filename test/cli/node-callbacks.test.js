import { createServer } from 'node:net';
import { describe, test } from 'vitest';
import { count, folderWith, pass, run } from '../support/cli.js';
import { certificate, listen, serve } from '../support/servers.js';

const { port } = await listen(
  createServer((socket) => socket.pipe(socket)),
  'tcp',
);
const web = await serve();

const HEAD = `import net from 'node:net'; import { once } from 'node:events';
  import { check, sleep } from 'k6'; import exec from 'k6/execution'; import http from 'k6/http';
  const connect = () => net.connect(${port}, '127.0.0.1');`;
const each = (vus, iterations, more = {}) =>
  `export const options = ${JSON.stringify({ scenarios: { s: { executor: 'per-vu-iterations', vus, iterations, ...more } } })};`;
const args = ['--workers=1'];

describe.concurrent("Node's callbacks", () => {
  test('belong to the VU that caused them, with its patches, and run while it is blocked', async ({ expect }) => {
    const { said, metrics } = await pass(
      `${HEAD} ${each(3, 2)}
      Math.mine = __VU;
      let socket, steps;
      export default async function () {
        steps = [];
        socket ??= connect().on('data', async (data) => {
          check(Number(data), { own: (id) => id === exec.vu.idInTest && id === Math.mine });
          steps.push('data');
          process.nextTick(() => steps.push('tick'));
          try { sleep(0.01); } catch (error) { steps.push(error.message.split('.')[0]); }
          await null;
          sleep(0.01);
          steps.push(http.get('${web.url}').body + http.batch(['${web.url}'])[0].body);
        });
        socket.write(String(__VU));
        while (steps.length < 4) sleep(0.01);
        say(steps);
      }`,
      { args },
    );
    expect(said).toEqual(
      Array(6).fill(['data', 'This call has to wait, but a callback from Node cannot', 'tick', 'okok']),
    );
    expect(metrics.checks).toMatchObject({ passes: 6, fails: 0 });
  });

  test('end the iteration at once when they throw, and it does not go on later', async ({ expect }) => {
    const { said, stderr, metrics } = await pass(
      `${HEAD} ${each(1, 6)}
      import { gzip } from 'node:zlib';
      let resume;
      const forEver = () => new Promise((resolve) => { resume ??= resolve; });
      const onData = (callback) => connect().once('data', callback).write('x');
      export default async function () {
        if (__ITER === 0) onData(() => { throw new Error('thrown'); });
        if (__ITER === 1) onData(async () => { await null; throw new Error('rejected'); });
        if (__ITER === 2) connect().on('connect', function () { this.destroy(new Error('unheard')); });
        if (__ITER === 3) gzip('a', () => { throw new Error('zipped'); });
        if (__ITER < 4) await forEver();
        if (__ITER === 4) { onData(() => { throw new Error('asleep'); }); sleep(100); }
        resume();
        await new Promise((resolve) => setTimeout(resolve, 5));
        say(__ITER);
      }`,
    );
    expect(said).toEqual([5]);
    for (const word of ['thrown', 'rejected', 'unheard', 'zipped', 'asleep'])
      expect(count(stderr, `^Error: ${word}`)).toBe(1);
    expect(metrics.iterations.count).toBe(6);
  });

  test('are followed from the first one that a module such as crypto is given', async ({ expect }) => {
    const { code, said } = await run(
      `import crypto from 'node:crypto'; import exec from 'k6/execution';
      import { setTimeout } from 'node:timers/promises';
      export const setup = () => setTimeout(1, 'data');
      export default (data) => new Promise(() => crypto.randomBytes(4, () => { say(data, exec.vu.idInTest); exec.test.abort(); }));`,
    );
    expect({ code, said }).toEqual({ code: 108, said: [['data', 1]] });
  });

  test('are cut if they never end, and so is an iteration that loops over a client', async ({ expect }) => {
    const limits = { executor: 'constant-vus', duration: '1s', gracefulStop: '0s' };
    const scenarios = {
      spin: { ...limits, exec: 'spin', startTime: '200ms' },
      talk: { ...limits, teardownVU: 'after' },
    };
    const { said } = await run(
      `${HEAD} export const options = ${JSON.stringify({ scenarios })};
      let socket, rounds = 0;
      export const spin = () => new Promise(() => connect().on('connect', () => { for (;;); }));
      export default async function () {
        for (socket = connect(); ; rounds++) { socket.write('x'); await once(socket, 'data'); }
      }
      export function after() { const before = rounds; socket.write('x'); sleep(0.1); say(rounds - before); }`,
      { args },
    );
    expect(said).toEqual([0]);
  });

  test("a package's timers are Node's and outlast the iteration, and the script's own are k6's", async ({ expect }) => {
    const { said } = await pass(
      `${HEAD} ${each(1, 2, { maxDuration: '20s', gracefulStop: '0s' })}
      import pulse from 'pulse';
      export default async function () {
        if (__ITER === 0) { connect(); say(pulse.start(), typeof setTimeout(() => say('own'), 20)); return; }
        const before = pulse.beats;
        while (pulse.beats < before + 3) sleep(0.01);
        say(await pulse.later(() => http.get('${web.url}').body), pulse.wrong);
      }`,
      {
        files: {
          'node_modules/pulse/index.js': `exports.beats = exports.wrong = 0;
            exports.start = () => {
              const wrong = () => exports.wrong++;
              clearTimeout(setTimeout(wrong, 1)); clearTimeout(+setTimeout(wrong, 1)); clearImmediate(setImmediate(wrong));
              setTimeout(wrong, 1e6);
              return globalThis.setInterval(() => exports.beats++, 5).unref().refresh().hasRef();
            };
            exports.later = (work) => new Promise((resolve) => setImmediate(() => resolve(work())));`,
        },
      },
    );
    expect(said).toEqual([[false, 'number'], 'own', ['ok', 0]]);
  });

  test.for([
    [
      'a mock that setup starts',
      `import { createServer } from 'node:http';
      export async function setup() {
        const server = createServer(async (_, response) => response.end(await 'x')).listen(0, '127.0.0.1');
        await once(server, 'listening');
        return 'http://127.0.0.1:' + server.address().port;
      }
      export default (url) => say(http.get(url, { timeout: '10s' }).body);`,
    ],
    [
      "a shared package's connection",
      `import { ask } from './pool.js' with { shared: 'worker' }; export default async () => say(await ask());`,
    ],
  ])('go on after their VU has gone, for %s', async ([, code], { expect }) => {
    const pool = `import net from 'node:net'; const socket = net.connect(${port}, '127.0.0.1');
      export const ask = () => new Promise((resolve, reject) => socket.once('data', (data) => resolve(String(data))).write('x', (error) => error && reject(error)));`;
    expect((await pass(HEAD + code, { args, files: { 'pool.js': pool } })).said).toEqual(['x']);
  });

  test("sockets obey hosts and the block lists, are counted once, and are each VU's own", async ({ expect }) => {
    const own = await serve();
    const options = {
      scenarios: { s: { executor: 'per-vu-iterations', vus: 2, iterations: 2 } },
      hosts: { 'shop.test': `127.0.0.1:${own.port}` },
      blockHostnames: ['localhost'],
      blacklistIPs: ['127.0.0.2/32'],
    };
    const { said, metrics, stderr } = await pass(
      `${HEAD} import { get } from 'node:http';
      export const options = ${JSON.stringify(options)};
      const refusal = async (host) => (await once(net.connect(${own.port}, host), 'error'))[0].message;
      export default async function () {
        sleep(__VU / 20);
        const [response] = await once(get('http://shop.test/node'), 'response');
        say(String(await response.toArray()), http.get('http://shop.test/k6').body, await refusal('localhost'), await refusal('127.0.0.2'));
        await new Promise((resolve) => (__ITER === 0 ? net.connect(${own.port}, 'localhost') : resolve()));
      }`,
      { args },
    );
    expect(said).toEqual(
      Array(4).fill([
        'ok',
        'ok',
        'Cannot connect to localhost: hostname is in a blocked pattern (localhost)',
        'Cannot connect to 127.0.0.2: IP is in a blacklisted range',
      ]),
    );
    expect(own.sockets).toHaveLength(4);
    expect(stderr).toContain('Error: Cannot connect to localhost');
    const total = (field) => own.sockets.reduce((sum, socket) => sum + socket[field], 0);
    expect([metrics.data_sent.count, metrics.data_received.count]).toEqual([total('bytesRead'), total('bytesWritten')]);
  });
});

test("npm clients trust the system's authorities, unless they name their own", async ({ expect }) => {
  const [known, other] = await Promise.all([certificate('localhost'), certificate('localhost')]);
  const [trusted, unknown] = await Promise.all([serve(undefined, known), serve(undefined, other)]);
  const { said } = await pass(
    `import { connect } from 'node:tls'; import https from 'node:https'; import { once } from 'node:events';
    const attempt = (client, event = 'secureConnect') => once(client, event).then(() => client.destroy() && 'ok', ({ code }) => code);
    export default async function () {
      say(await attempt(connect(${trusted.port}, 'localhost', () => {})));
      say(await attempt(https.get('https://localhost:${trusted.port}', { minVersion: 'TLSv1.3' }), 'response'));
      say(await attempt(connect({ port: ${trusted.port}, ca: ${JSON.stringify(other.cert)} })) === 'ok');
      say(await attempt(connect({ port: ${unknown.port} })) === 'ok');
    }`,
    { env: { SSL_CERT_DIR: folderWith({ 'known.pem': known.cert }) } },
  );
  expect(said).toEqual(['ok', 'ok', false, false]);
});
