import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { HttpClient } from '../../src/net/http/client.ts';
import { Exchange } from '../../src/net/http/exchange.ts';
import { Payload } from '../../src/net/http/payload.ts';
import { ResponseBody } from '../../src/net/http/response-body.ts';
import { parseTarget } from '../../src/net/http/url.ts';
import { FrameReader } from '../../src/net/http2/frame-reader.ts';
import { frameHead } from '../../src/net/http2/frames.ts';
import { HeaderDecoder } from '../../src/net/http2/header-decoder.ts';
import { STATIC_TABLE } from '../../src/net/http2/header-table.ts';
import { huffmanDecode, huffmanEncode, huffmanSize } from '../../src/net/http2/huffman.ts';
import { Dialer } from '../../src/net/socket/dialer.ts';
import { NetworkError } from '../../src/net/socket/errors.ts';
import { VUNetwork } from '../../src/net/socket/vu-network.ts';
import { serveHttp2 } from '../support/servers.js';

describe('header compression', () => {
  test('reads the requests of RFC 7541, C.4', () => {
    const decoder = new HeaderDecoder();
    const read = (hex) =>
      decoder.decode(Buffer.from(hex, 'hex'), 0, hex.length / 2).map(({ name, value }) => `${name} ${value}`);
    const first = [':method GET', ':scheme http', ':path /', ':authority www.example.com'];
    expect(read('828684418cf1e3c2e5f23a6ba0ab90f4ff')).toEqual(first);
    expect(read('828684be5886a8eb10649cbf')).toEqual([...first, 'cache-control no-cache']);
    expect(read('828785bf408825a849e95ba97d7f8925a849e95bb8e8b4bf').slice(3)).toEqual([
      first[3],
      'custom-key custom-value',
    ]);
    expect(STATIC_TABLE).toHaveLength(61);
  });

  test('any bytes survive the Huffman code', () => {
    fc.assert(
      fc.property(fc.uint8Array({ size: 'medium' }), (bytes) => {
        const coded = Buffer.alloc(huffmanSize(bytes));
        expect(huffmanEncode(bytes, coded, 0)).toBe(coded.length);
        expect(huffmanDecode(coded, 0, coded.length)).toBe(Buffer.from(bytes).toString('latin1'));
      }),
    );
  });
});

const newClient = () =>
  new HttpClient(new VUNetwork(new Dialer({ hosts: {}, blacklistIPs: [], blockHostnames: [], localIPs: [] })));

const exchangeOn = (client, request) =>
  new Promise((resolve) => {
    const sent = new Exchange(request, new ResponseBody('binary'), { exchanged: () => resolve(sent) }, 0);
    client.send(sent);
  });

// The names are written out, because an echo of names taken from our table would hide a wrong entry in it.
test("every name of the static table is read as Node's server has sent it", async () => {
  const names =
    `accept-charset accept-encoding accept-language accept-ranges accept access-control-allow-origin age allow
    authorization cache-control content-disposition content-encoding content-language content-length content-location
    content-range content-type cookie date etag expect expires from host if-match if-modified-since if-none-match if-range
    if-unmodified-since last-modified link location max-forwards proxy-authenticate proxy-authorization range referer refresh
    retry-after server set-cookie strict-transport-security user-agent vary via www-authenticate`.split(/\s+/);
  const headers = Object.fromEntries(names.map((name) => [name, '0']));
  const { origin } = parseTarget((await serveHttp2((stream) => stream.respond(headers, { endStream: true }))).url);
  const request = { origin, method: 'GET', path: '/', lines: 'Host: a\r\n', body: null, version: '2', poolKey: '' };
  const { error, head } = await exchangeOn(newClient(), request);
  expect([error, Object.fromEntries(head.fields())]).toEqual([null, headers]);
});

test("headers and bodies come back from Node's server as they were sent, whatever its settings", async () => {
  const server = await serveHttp2(async (stream, headers) => {
    const body = Buffer.concat(await stream.toArray());
    const own = Object.entries(headers).filter(([name]) => !/^(:|content-length)/.test(name));
    stream.session.settings(JSON.parse(decodeURIComponent(headers[':path'].slice(1))));
    stream.respond(Object.fromEntries(own), { sendDate: false });
    stream.end(body);
  });
  const { origin } = parseTarget(server.url);
  const client = newClient();
  const fixed = { origin, method: 'POST', version: '2', poolKey: '', keepAlive: true, idempotent: false };
  const exchange = (request) => exchangeOn(client, { ...fixed, ...request });

  const known = STATIC_TABLE.slice(14)
    .map(({ name }) => name)
    .filter((name) => !/^(host|transfer-|content-length|expect$)/.test(name));
  const text = fc.oneof(
    fc.constantFrom('a', 'gzip, deflate', 'z'.repeat(900), '^'.repeat(5000)),
    fc.string().map((each) => `<${each}>`),
  );
  const request = fc.record({
    headers: fc.dictionary(fc.oneof(fc.constantFrom(...known), fc.stringMatching(/^x-[a-z]{1,2}$/)), text, {
      maxKeys: 8,
    }),
    parts: fc.array(
      fc.nat(20_000).map((size) => Buffer.alloc(size, size)),
      { maxLength: 3 },
    ),
    settings: fc.record({
      headerTableSize: fc.constantFrom(0, 100, 4096, 4096, 65_536),
      initialWindowSize: fc.constantFrom(3000, 65_535),
    }),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(request, { maxLength: 4 }), (requests) =>
      Promise.all(
        requests.map(async ({ headers, parts, settings }) => {
          const lines = `Host: a\r\n${Object.entries(headers)
            .map(([name, value]) => `${name}: ${value}\r\n`)
            .join('')}`;
          const path = `/${encodeURIComponent(JSON.stringify(settings))}`;
          const { error, head, body } = await exchange({ path, lines, body: new Payload(parts) });
          expect(error).toBe(null);
          expect(Object.fromEntries(head.fields())).toEqual({ ...headers });
          expect(body.take().equals(Buffer.concat(parts))).toBe(true);
        }),
      ).then(() => {}),
    ),
    { numRuns: 60, endOnFailure: true },
  );
  expect(server.sockets).toHaveLength(1);
  client.closeIdle();
});

describe('the frame reader', () => {
  /** What the reader makes of the bytes, fed in pieces of one size through a reused buffer. */
  function read(bytes, size) {
    const heard = [];
    const hear = (name, values) =>
      heard.push([
        name,
        ...(name === 'onContent' ? [values[1].toString('hex', values[2], values[3]), values[5]] : values),
      ]);
    const reader = new FrameReader(
      new Proxy(
        {},
        {
          get:
            (_, name) =>
            (...values) =>
              hear(name, values),
        },
      ),
    );
    const buffer = Buffer.alloc(size);
    try {
      for (let at = 0; at < bytes.length; at += size) reader.feed(buffer, bytes.copy(buffer, 0, at));
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
      heard.push(error.code);
    }
    return heard;
  }
  const framed = (frames) =>
    Buffer.concat([
      frameHead(0, 4, 1, 0),
      ...frames.flatMap(([type, flags, id, payload]) => [frameHead(payload.length, type, flags, id), payload]),
    ]);

  test('gives the same, and no fault of its own, for any frames in any pieces', () => {
    const frame = fc.tuple(fc.nat(10), fc.constantFrom(0, 1, 4, 5, 12, 44), fc.nat(1), fc.uint8Array());
    fc.assert(
      fc.property(fc.array(frame), fc.integer({ min: 1, max: 30 }), (frames, size) => {
        expect(read(framed(frames), size)).toEqual(read(framed(frames), 1000));
      }),
      { numRuns: 1000 },
    );
  });

  test('refuses a header block without end', () => {
    const frames = [[1, 0, 1, Buffer.alloc(0)], ...Array(70).fill([9, 0, 1, Buffer.alloc(16_000)])];
    expect(read(framed(frames), 65_536)).toEqual([1000]);
  });
});
