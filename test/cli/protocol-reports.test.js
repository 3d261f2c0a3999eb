import { describe, test } from 'vitest';
import { folderWith, loadwright } from '../support/cli.js';
import { startDemo } from '../support/demo.js';
import { serve } from '../support/servers.js';

const MIXED = `import http from 'k6/http'; import grpc from 'k6/net/grpc'; import ws from 'k6/ws'; import sse from 'loadwright/sse';
  import { sleep } from 'k6';
  export const options = { thresholds: { loadwright_grpc_failed: ['rate<0.1'] } };
  const client = new grpc.Client();
  export function setup() { http.get('http://' + __ENV.HOST + '/products?with=a-query-that-makes-the-name-too-long'); }
  export default function () {
    client.connect(__ENV.HOST, { plaintext: true, reflect: true });
    for (const id of [1, 2, 3, 99999]) client.invoke('demo.Shop/GetProduct', { id });
    ws.connect('ws://' + __ENV.HOST + '/ws', (socket) => {
      socket.on('open', () => socket.send('hello'));
      socket.on('message', () => socket.close());
    });
    sse.open('http://' + __ENV.HOST + '/events?count=3&interval=1', (stream) => stream.on('event', () => {}));
    sleep(1.2);
  }`;

describe.concurrent('protocols in the results', () => {
  test('each has its table, in a window of 80 columns and in the stored run', async ({ expect }) => {
    const { port } = await startDemo();
    const options = { cwd: folderWith({ 'a.js': MIXED }), env: { HOST: `127.0.0.1:${port}`, COLUMNS: '80' } };
    const { stdout } = await loadwright(['run', 'a.js'], options);
    const [progress, summary] = stdout.split('█ THRESHOLDS');
    expect(progress.replace(/\s+/g, ' ')).toMatch(
      /last \ds: [\d.]+ gRPC calls\/s, p\(95\)=\S+ 25\.00% failed; failing: loadwright_grpc_failed rate<0\.1 \(25\.00%\)/,
    );
    expect(summary.split('\n').filter((line) => line.length > 80)).toEqual([]);
    for (const row of [
      /GetProduct\s+4 +25\.00% /,
      /GetProduct NOT_FOUND +1 /,
      /\/ws\s+1 +0\.00% +1 +1 /,
      /interval=1\s+1 +3 /,
    ])
      expect(summary).toMatch(row);

    const [json, markdown] = await Promise.all(
      ['json', 'markdown'].map((format) => loadwright(['report', 'last', '--format', format], options)),
    );
    expect(JSON.parse(json.stdout).protocols).toMatchObject({
      grpc: [
        { name: '/demo.Shop/GetProduct', calls: 4, failed: 0.25 },
        { status: 'OK', calls: 3 },
        { status: 'NOT_FOUND', calls: 1 },
      ],
      websocket: [{ sessions: 1, sent: 1, received: 1 }],
      sse: [{ streams: 1, events: 3 }],
    });
    expect((await loadwright(['history'], { cwd: options.cwd })).stdout).toMatch(
      /WebSocket +1 +0\.00% .*\n +gRPC +4 +25\.00% /,
    );
    expect(markdown.stdout).toMatch(/### gRPC by method\n[^#]*GetProduct` \| 4 \| 25\.00%/);
  });

  const GRAPHQL = `import http from 'k6/http';
    export const options = { discardResponseBodies: true, thresholds: { 'http_req_failed{operation:Pay}': ['rate==0'] } };
    const post = (body) => http.post(__ENV.URL, JSON.stringify(body), { headers: { 'Content-Type': 'application/json' } });
    export default function () {
      post({ query: 'query Cart { cart { errors } }' });
      post({ query: 'query Cart { cart } mutation Pay { pay(card: "' + 'x'.repeat(9000) + '") }', operationName: 'Pay' });
      post([{ query: '{ a }' }, { query: 'query B { b }' }]);
      post({ query: 'Pay less for shoes' });
      http.get(__ENV.URL + '?operationName=Feed&extensions=' + encodeURIComponent('{"persistedQuery":{}}'));
    }`;

  test.for([
    [[], 0, ['POST /graphql 4 0', 'GET /graphql 1 0']],
    [
      ['--graphql'],
      99,
      [
        'POST query Cart 1 0',
        'POST mutation Pay 1 1',
        'POST batch a+B 1 0',
        'POST /graphql 1 0',
        'GET persisted Feed 1 0',
      ],
    ],
  ])('GraphQL with %j', async ([flags, exitCode, rows], { expect }) => {
    const { url } = await serve(({ body }, response) => {
      const errors = body.includes('Pay') ? [{ message: 'card 4242', extensions: { code: 'DECLINED' } }] : [];
      response.end(JSON.stringify({ data: { errors: ['a field'] }, errors }));
    });
    const options = { cwd: folderWith({ 'a.js': GRAPHQL }), env: { URL: `${url}/graphql` } };
    const { code, stdout } = await loadwright(['run', ...flags, 'a.js'], options);
    const { endpoints } = JSON.parse((await loadwright(['report', 'last', '--json'], options)).stdout);
    const shown = endpoints.map(
      ({ method, name, requests, failed }) => `${method} ${name.replace(url, '').split('?')[0]} ${requests} ${failed}`,
    );
    expect([code, shown]).toEqual([exitCode, rows]);
    expect(stdout.includes('1 × GraphQL error DECLINED  POST mutation Pay')).toBe(exitCode === 99);
  });
});
