import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { test } from 'vitest';
import { coordinate, startAgent } from '../support/agents.js';
import { startNodeExporter } from '../support/back-ends.js';
import { folderWith, loadwright, pass, run } from '../support/cli.js';
import { PROTO_FILES, serveGrpc } from '../support/grpc-server.js';
import { REDIS_SERVER, startRedis } from '../support/redis-server.js';
import { closedUrl, serve, serveHttp2 } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const NODE_EXPORTER = systemProgram('prometheus-node-exporter');
const IDLE = "import { sleep } from 'k6'; export const options = { duration: '4s' }; export default () => sleep(0.1);";
const observe = (...sources) => sources.flatMap((source) => ['--observe', source]);

test.concurrent('Server-Timing is a trend by endpoint, on both versions of HTTP', async ({ expect }) => {
  const old = await serve((_, response) =>
    setTimeout(() => response.setHeader('Server-Timing', 'db;dur=8, app;dur=1').end(), 9),
  );
  const modern = await serveHttp2((stream) => stream.respond({ 'server-timing': 'db;dur=2' }, { endStream: true }));
  const script = `import http from 'k6/http';
    export const options = { iterations: 3, thresholds: { 'http_req_server_timing{timing:db}': ['avg==5'] } };
    export default () => { http.get('${old.url}/search'); http.get('${modern.url}/two', { httpVersion: '2' }); };`;
  const [on, off] = await Promise.all([
    pass(script, { args: observe('server-timing'), json: true }),
    pass(script, { json: true }),
  ]);
  expect(on.points('http_req_server_timing')).toHaveLength(9);
  expect(on.stdout).toMatch(/SERVER TIMING[\s\S]*GET \/search +db +8ms +8ms +8ms +[\d.]+%/);
  expect(off.points('http_req_server_timing')).toEqual([]);
  expect(old.requests.filter(({ headers }) => headers.traceparent)).toEqual([]);
});

test.concurrent('each request has its own trace, and the slowest and the failed are linked', async ({ expect }) => {
  const server = await serve(({ url }, response) => {
    if (url === '/moved') response.writeHead(302, { location: '/there' });
    if (url === '/pay') response.statusCode = 503;
    setTimeout(() => response.end(), url === '/slow' ? 300 : 0);
  });
  const own = `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}-00`;
  const script = `import http from 'k6/http';
    export default () => {
      for (let i = 0; i < 20; i++) http.get('${server.url}/same');
      for (const path of ['/moved', '/slow', '/pay']) http.get('${server.url}' + path);
      http.get('${server.url}/own', { headers: { traceparent: '${own}' } });
    };`;
  const result = await pass(script, { args: [...observe('traces=http://localhost/trace/{traceId}'), '-ohtml=r.html'] });
  const sent = (path) => server.requests.filter(({ url }) => url === path).map(({ headers }) => headers.traceparent);
  const idOf = (path) => sent(path)[0].split('-')[1];
  for (const header of sent('/same')) expect(header).toMatch(/^00-[0-9a-f]{32}-[0-9a-f]{16}-01$/);
  expect(new Set(sent('/same').map((header) => header.split('-')[1])).size).toBe(20);
  expect([idOf('/there'), sent('/own')]).toEqual([idOf('/moved'), [own]]);
  for (const text of [result.stdout, result.read('r.html')])
    for (const path of ['/slow', '/pay']) expect(text).toContain(`http://localhost/trace/${idOf(path)}`);
});

test.concurrent.skipIf(!NODE_EXPORTER)("the node exporter's series are metrics like any other", async ({ expect }) => {
  const { url, stop } = await startNodeExporter(NODE_EXPORTER);
  const sources = observe(
    `prometheus=${url}`,
    `own:prometheus=${url}#node_memory_MemTotal_bytes,node_cpu_seconds_total`,
  );
  const args = [
    ...sources,
    '--threshold',
    'server_host_cpu:max<=100',
    '--threshold',
    'own_node_memory_MemTotal_bytes:max<1',
  ];
  const result = await run(IDLE, { args, json: true }).finally(stop);
  expect([result.code, result.metrics.server_host_cpu.thresholds]).toEqual([99, { 'max<=100': false }]);
  expect(result.points('server_host_cpu').length).toBeGreaterThan(0);
  expect(result.metrics.own_node_memory_MemTotal_bytes.max).toBe(totalmem());
  // All modes of a core add up to a second each second.
  expect(result.metrics.own_node_cpu_seconds_rate.med / cpus().length).toBeGreaterThan(0.5);
  expect(result.metrics.own_node_cpu_seconds_rate.med / cpus().length).toBeLessThan(2);
  expect(result.metrics.server_process_cpu).toBeUndefined();
});

test.concurrent('a dead, a hung and an enormous source leave gaps, and the run passes with a doubt', async ({
  expect,
}) => {
  const hung = await serve(() => {});
  const huge = await serve((_, response) => response.end(Buffer.alloc(17 * 2 ** 20, 'a 1\n')));
  let answers = 0;
  const flaky = await serve((_, response) => response.writeHead(answers++ === 1 ? 500 : 200).end('a 1\n'));
  const urls = {
    dead: await closedUrl(),
    hung: hung.url,
    huge: huge.url,
    flaky: flaky.url.replace('//', '//me:hunter2@'),
  };
  const args = observe(...Object.entries(urls).map(([name, url]) => `${name}:prometheus=${url}/metrics#a`));
  const result = await pass(IDLE, { args: [...args, '--threshold', 'flaky_a:max<2', '-ohtml=r.html'] });
  for (const why of ['ECONNREFUSED', 'slow to answer', 'larger than 16 MiB', 'status 500'])
    for (const text of [result.stdout, result.read('r.html')]) expect(text).toContain(why);
  expect(result.stdout).toMatch(/no-data: the thresholds on 'flaky_a' had no data for \ds/);
  expect([hung.requests.length, huge.requests.length]).toEqual([1, 1]);
  expect(result.stdout + result.stderr + result.read('r.html')).not.toContain('hunter2');
});

test.concurrent.skipIf(process.platform !== 'linux')('a process is read with its children', async ({ expect }) => {
  const child = `for (let i = 0; i < 200; i++) require('fs').openSync('/dev/null');
    globalThis.held = Buffer.alloc(2e8, 1);
    setInterval(() => { for (const end = Date.now() + 15; Date.now() < end; ); }, 50);
    process.stdin.on('end', process.exit).resume();
    console.log('ready');`;
  const parent = spawn('sh', ['-c', '"$0" -e "$1"; true', process.execPath, child]);
  await once(parent.stdout, 'data');
  const { metrics } = await pass(IDLE, { args: observe(`pid=${parent.pid}`) }).finally(() => parent.stdin.end());
  expect(metrics.server_open_files.min).toBeGreaterThan(200);
  expect(metrics.server_memory.min).toBeGreaterThan(2e8);
  expect(metrics.server_cpu.max).toBeGreaterThan(1);
  expect(metrics.server_cpu.avg).toBeLessThan(60);
  const gone = await run(IDLE, { args: observe(`pid=${2 ** 30}`) });
  expect([gone.code, gone.stderr]).toEqual([104, expect.stringContaining('there is no process')]);
});

test.concurrent('a failed check keeps three redacted samples of a 200', async ({ expect }) => {
  const server = await serve((_, response) => response.end('{"errors":["table is locked"],"token":"hunter2"}'));
  const file = join(folderWith(), 'a.lwrun');
  const script = `import { check, group } from 'k6';
    import http from 'k6/http';
    export const options = { vus: 2, iterations: 20 };
    const touchy = new Proxy({}, { get() { throw new Error('no such key'); } });
    export default () => group('cart', () => {
      check(http.post('${server.url}/graphql', { password: 'hunter2' }), { 'no errors': (r) => !r.json('errors'), ok: true });
      check(touchy, { other: false });
    });`;
  const { stdout } = await pass(script, { args: [`-orun=${file}`, '--summary-mode=full'] });
  const [page, json] = await Promise.all([
    loadwright(['report', file, '-o', 'r.html']),
    loadwright(['report', file, '--json']),
  ]);
  expect(JSON.parse(json.stdout).checkSamples.map(({ check, status }) => [check, status])).toEqual(
    Array(3).fill([{ group: '::cart', name: 'no errors' }, 200]),
  );
  for (const text of [stdout, page.read('r.html'), json.stdout]) {
    expect(text).toContain('table is locked');
    expect(text).not.toContain('hunter2');
  }
});

test.concurrent('gRPC calls, WebSocket handshakes and requests that are cut have traces too', async ({ expect }) => {
  const [lab, web] = await Promise.all([
    serveGrpc(),
    serve(({ url }, response) => url === '/hang' || response.writeHead(403).end()),
  ]);
  const script = `import http from 'k6/http';
    import grpc from 'k6/net/grpc';
    import ws from 'k6/ws';
    const client = new grpc.Client();
    client.load(['protos'], 'lab.proto');
    export const options = { scenarios: { s: { executor: 'per-vu-iterations', maxDuration: '4s', gracefulStop: '0s' } } };
    export default () => {
      client.connect('${lab.address}', { plaintext: true });
      say(client.invoke('lab.Lab/Act', {}).headers.traceparent[0]);
      try { ws.connect('${web.url.replace('http', 'ws')}/chat', () => {}); } catch {}
      http.get('${web.url}/hang');
    };`;
  const { said, stdout } = await pass(script, { files: PROTO_FILES, args: observe('traces') });
  const ids = [said[0], ...web.requests.map(({ headers }) => headers.traceparent)].map(
    (header) => header.split('-')[1],
  );
  for (const [index, outcome] of ['gRPC OK', 'HTTP 403', 'unanswered'].entries())
    expect(stdout).toMatch(new RegExp(`${outcome} +\\S+ +${ids[index]}`));
});

test.concurrent.skipIf(!REDIS_SERVER)(
  'agents send their timings, traces and samples, and the coordinator reads the page',
  async ({ expect }) => {
    const [redis, server] = await Promise.all([
      startRedis(),
      serve((_, response) => response.setHeader('Server-Timing', 'db;dur=8').end('queue 7')),
    ]);
    startAgent(redis.url);
    const script = `import { check, sleep } from 'k6';
    import http from 'k6/http';
    export default () => { check(http.get('${server.url}/a'), { never: false }); sleep(2); };`;
    const args = [
      ...observe('server-timing', 'traces', `prometheus=${server.url}/metrics#queue`),
      '--summary-mode=full',
    ];
    const { metrics, stdout } = await coordinate(script, redis.url, 1, { args }).ended;
    expect([metrics.http_req_server_timing.max, metrics.server_queue.max]).toEqual([8, 7]);
    expect(stdout).toContain(server.requests.find(({ url }) => url === '/a').headers.traceparent.split('-')[1]);
    expect(stdout).toMatch(/FAILED CHECKS\s+✗ never\s+GET \S+: 200\s+queue 7/);
  },
);
