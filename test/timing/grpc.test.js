import { ServerCredentials } from '@grpc/grpc-js';
import { describe, test } from 'vitest';
import { pass, run } from '../support/cli.js';
import { PROTO_FILES, serveGrpc } from '../support/grpc-server.js';
import { certificate, closedUrl, serve } from '../support/servers.js';

const HEAD = `
  import grpc from 'k6/net/grpc';
  import http from 'k6/http';
  import { sleep } from 'k6';
  const client = new grpc.Client();
  const attempt = (act) => { try { return act(); } catch (error) { return error.message; } };`;
const LOADED = `${HEAD} client.load(['protos'], 'lab.proto');`;
const files = PROTO_FILES;

const EVERYTHING = {
  bigNumber: '9007199254740993',
  raw: 'AQID',
  colour: 'RED',
  ratio: 'NaN',
  steps: [-1, 2],
  priceList: { tea: { currencyCode: 'EUR', units: '3' } },
  id: 0,
  maybe: false,
  at: '2024-02-29T12:00:00.500Z',
  took: '1.500s',
  extra: { list: [1, 'two', null], nested: { yes: true } },
  payload: { '@type': 'type.googleapis.com/lab.Note', number: 4, text: '' },
  mask: 'bigNumber,raw',
  label: 'wrapped',
};

describe.concurrent('k6/net/grpc', () => {
  test('maps messages to JSON alike from proto files, a protoset and both versions of reflection', async ({
    expect,
  }) => {
    const [current, older] = await Promise.all([serveGrpc({ reflection: 'v1' }), serveGrpc({ reflection: 'v1alpha' })]);
    const { said } = await pass(
      `${LOADED}
      const fromSet = new grpc.Client();
      fromSet.loadProtoset('protos/all.protoset');
      export default function () {
        for (const [each, address, reflect] of [
          [client, '${current.address}'], [fromSet, '${current.address}'],
          [new grpc.Client(), '${current.address}', true], [new grpc.Client(), '${older.address}', true],
        ]) {
          each.connect(address, { plaintext: true, reflect });
          say(each.invoke('lab.Lab/Echo', { ...${JSON.stringify(EVERYTHING)}, ratio: NaN }).message,
            each.invoke('/lab.Lab/Echo').message, each.invoke('lab.Lab/Double', '3').message);
          each.close();
        }
      }`,
      { files },
    );
    const empty = { bigNumber: '0', raw: '', colour: 'COLOUR_UNSPECIFIED', ratio: 0, steps: [], priceList: {} };
    const nulls = { at: null, took: null, extra: null, payload: null, mask: null, label: null };
    expect(said).toEqual(Array(4).fill([EVERYTHING, { ...empty, ...nulls }, '6']));
    expect(current.seen.echoed[0]).toMatchObject({
      big_number: '9007199254740993',
      raw: Buffer.from([1, 2, 3]),
      at: { seconds: '1709208000', nanos: 5e8 },
    });
  });

  test('carries metadata and errors, and measures each call', async ({ expect }) => {
    const { address, seen } = await serveGrpc();
    const { said, points, metrics } = await pass(
      `${LOADED}
      export const options = { scenarios: { pair: { executor: 'per-vu-iterations', vus: 2 } } };
      export default async function () {
        client.connect('${address}', { plaintext: true, maxReceiveSize: 1000 });
        const metadata = { 'X-Who': 'me', 'x-raw-bin': new Uint8Array([104, 105]) };
        const first = client.invoke('lab.Lab/Act', { delayMs: 50 }, { metadata, authority: 'lab.test', tags: { step: 'first' } });
        const early = client.asyncInvoke('lab.Lab/Act', { code: 5 }, { tags: { name: 'early' } });
        sleep(1);
        say({ first, early: await early,
          late: client.invoke('lab.Lab/Act', { delayMs: 2000 }, { timeout: '50ms' }).status === grpc.StatusDeadlineExceeded,
          large: client.invoke('lab.Lab/Act', { size: 2000 }).status === grpc.StatusResourceExhausted,
          discarded: client.invoke('lab.Lab/Act', {}, { discardResponseMessage: true }).message,
          health: client.healthCheck() });
      }`,
      { files, json: true },
    );
    expect(said[0]).toMatchObject({
      first: {
        status: 0,
        message: { number: 0, text: '' },
        headers: { 'x-who': ['me'], 'x-raw-bin': ['hi'] },
        trailers: { 'x-host': ['lab.test'] },
        error: null,
      },
      early: { status: 5, message: null },
      late: true,
      large: true,
      discarded: null,
      health: { status: 12, Status: 'UNKNOWN' },
    });
    expect(said[0].early.error).toEqual({
      code: 5,
      message: 'as ordered',
      details: [
        { '@type': 'type.googleapis.com/lab.Note', number: 0, text: 'why' },
        { '@type': 'type.googleapis.com/other.Thing', value: 'EgN3aHk=' },
      ],
    });
    const durations = points('grpc_req_duration');
    expect(durations).toHaveLength(12);
    const first = durations.find(({ tags }) => tags.step === 'first');
    expect(first.value).toBeGreaterThan(48);
    expect(first.tags).toMatchObject({
      service: 'lab.Lab',
      method: 'Act',
      status: '0',
      name: '/lab.Lab/Act',
      url: `${address}/lab.Lab/Act`,
    });
    // It was answered while the VU slept.
    expect(durations.find(({ tags }) => tags.url === 'early').value).toBeLessThan(900);
    expect(Math.min(metrics.data_sent.count, metrics.data_received.count)).toBeGreaterThan(500);
    expect(seen.peers.size).toBe(2);
  });

  test('runs every kind of stream, with handlers that block', async ({ expect }) => {
    const { address } = await serveGrpc();
    const { said, metrics, points } = await pass(
      `${LOADED}
      const talk = (method, requests, end) => new Promise((resolve) => {
        const log = [];
        const stream = new grpc.Stream(client, 'lab.Lab/' + method);
        stream.on('data', (note, { ts }) => { sleep(0.005); log.push(Math.abs(Date.now() - ts) < 20000 && note.number); });
        stream.on('error', (error) => log.push(error.code + ' ' + error.message));
        stream.on('end', () => resolve(log));
        requests.forEach((request) => stream.write(request));
        end?.(stream);
      });
      export default async function () {
        client.connect('${address}', { plaintext: true });
        const notes = [{ number: 1 }, { number: 2 }];
        say(await talk('Count', [{ count: 3 }]), await talk('Count', [{ count: 2, code: 9 }]),
          await talk('Sum', notes, (s) => s.end()), await talk('Chat', notes, (s) => s.end()),
          await talk('Chat', [], () => client.close()));
      }`,
      { files, json: true },
    );
    expect(said).toEqual([[[1, 2, 3], [1, 2, '9 as ordered'], [3], [1, 2], ['1 Cancelled on client']]]);
    expect(metrics).toMatchObject({
      grpc_streams: { count: 5 },
      grpc_streams_msgs_sent: { count: 6 },
      grpc_streams_msgs_received: { count: 8 },
    });
    expect(points('grpc_req_duration').map(({ tags }) => tags.status)).toEqual(['0', '9', '0', '0', '1']);
  });

  test('holds a fast server back while the VU is blocked, and cancels an interrupted stream', async ({ expect }) => {
    const { address, seen } = await serveGrpc();
    const probe = await serve((_, response) => response.end(JSON.stringify(seen)));
    const { said } = await pass(
      `${LOADED}
      export const options = { scenarios: {
        flood: { executor: 'shared-iterations', exec: 'flood' },
        cut: { executor: 'constant-vus', exec: 'cut', duration: '1s', gracefulStop: '0s' },
      } };
      export function flood() {
        client.connect('${address}', { plaintext: true });
        const stream = new grpc.Stream(client, 'lab.Lab/Count');
        let received = 0;
        stream.on('data', () => received++);
        stream.on('end', () => say(received));
        stream.write({ count: 60, size: 500000 });
        sleep(1.5);
        say(http.get('${probe.url}').json());
      }
      export function cut() {
        client.connect('${address}', { plaintext: true });
        new grpc.Stream(client, 'lab.Lab/Chat').write({});
      }`,
      { files },
    );
    expect(said[0].written).toBeLessThan(40);
    expect(said[1]).toBe(60);
    await expect.poll(() => seen.cancelled).toBe(1);
  });

  test('obeys the network options, and speaks TLS with a client certificate', async ({ expect }) => {
    const [ours, theirs] = await Promise.all([certificate('client'), certificate('lab.test')]);
    const pair = { private_key: Buffer.from(theirs.key), cert_chain: Buffer.from(theirs.cert) };
    const { port } = await serveGrpc({
      credentials: ServerCredentials.createSsl(Buffer.from(ours.cert), [pair], true),
    });
    const { said } = await pass(
      `${LOADED}
      export const options = {
        hosts: { 'lab.test': '127.0.0.1', 'listed.test': '127.0.0.2' },
        blockHostnames: ['*.blocked.test'], blacklistIPs: ['127.0.0.2/32'],
      };
      const tls = ${JSON.stringify({ ...ours, cacerts: [theirs.cert] })};
      const call = (host, params) => attempt(() => {
        client.connect(host + ':${port}', params);
        return client.invoke('lab.Lab/Act', {}).trailers['x-host'][0];
      });
      export default () => say(call('lab.test', { tls }), call('127.0.0.1', { tls, authority: 'lab.test' }), call('lab.test'),
        call('127.0.0.1', { tls }), call('lab.test', { plaintext: true }), call('a.blocked.test'), call('listed.test'),
        call('lab.test', { tls: { ...tls, key: ${JSON.stringify(theirs.key)} } }));`,
      { files },
    );
    expect(said[0]).toEqual([
      `lab.test:${port}`,
      'lab.test',
      ...['unknown authority', "doesn't match hostname", 'expects TLS', 'blocked', 'blacklisted', 'do not match'].map(
        (text) => expect.stringContaining(text),
      ),
    ]);
  });

  test('dials again when the server has retired its connection', async ({ expect }) => {
    const { address, seen } = await serveGrpc({ options: { 'grpc.max_connection_age_ms': 1000 } });
    const { said } = await pass(
      `${LOADED}
      export default function () {
        client.connect('${address}', { plaintext: true });
        say(client.invoke('lab.Lab/Act', { delayMs: 1500 }).status, client.invoke('lab.Lab/Act').status);
      }`,
      { files },
    );
    expect([said, seen.peers.size]).toEqual([[[0, 0]], 2]);
  });

  test('says what is wrong', async ({ expect }) => {
    const { address } = await serveGrpc();
    const closed = (await closedUrl()).slice('http://'.length);
    const { said, code, stderr } = await run(
      `${LOADED}
      const loading = [() => client.load([], 'protos/lab.proto'), () => client.load(null, 'broken.proto'),
        () => client.loadProtoset('broken.proto'), () => client.connect('${address}')].map(attempt);
      export default function () {
        say(...loading, ...[
          () => client.invoke('lab.Lab/Act', {}),
          () => client.connect('https://lab.test'),
          () => client.connect('${closed}', { plaintext: true }),
          () => client.connect('${address}', { plainText: true }),
          () => client.connect('${address}', { plaintext: true, reflect: true }),
          () => { client.connect('${address}', { plaintext: true }); client.invoke('lab.Lab/Akt', {}); },
          () => client.invoke('lab.Lab/Count', {}),
          () => client.invoke('lab.Lab/Act', {}, { metadata: { a: 'line\\nbreak' } }),
        ].map(attempt));
        client.invoke('lab.Lab/Act', { colour: 1 });
      }`,
      { files: { ...files, 'broken.proto': '\ufeffsyntax = "proto3";\r\nmessage A {\r\n  int32 a = ;\r\n}' } },
    );
    expect(said[0]).toEqual(
      [
        'Cannot read shared/money.proto, which protos/lab.proto imports,',
        'broken.proto:3: ',
        'is not a protoset',
        'init context',
        'Call client.connect() first',
        'host:port with no scheme',
        'connection refused',
        'Did you mean "plaintext"?',
        'does not offer reflection',
        'Did you mean "/lab.Lab/Act"?',
        'is a stream',
        'The metadata "a" cannot be sent',
      ].map((text) => expect.stringContaining(text)),
    );
    expect({ code, stderr }).toEqual({
      code: 107,
      stderr: expect.stringMatching(/does not fit.*"colour".*script\.js:\d+/s),
    });
  });
});
