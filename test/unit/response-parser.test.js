import http from 'node:http';
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ResponseBody } from '../../src/net/http/response-body.ts';
import { ResponseHead } from '../../src/net/http/response-head.ts';
import { MAX_HEAD_BYTES, ResponseParser } from '../../src/net/http1/response-parser.ts';
import { NetworkError } from '../../src/net/socket/errors.ts';

/** Feeds the pieces through one reused buffer, as the socket does, and then closes the connection. */
function parse(pieces, method = 'GET') {
  const body = new ResponseBody('binary');
  const head = new ResponseHead();
  const parser = new ResponseParser(head, body, method === 'HEAD');
  const buffer = Buffer.alloc(Math.max(0, ...pieces.map((piece) => piece.length)) + 8);
  const complete = pieces.some((piece) => parser.feed(buffer, Buffer.from(piece, 'latin1').copy(buffer.fill('\n'))));
  if (!complete) parser.finish();
  const { reusable } = parser;
  return { status: head.status, headers: head.fields().flat(), body: body.take().toString('latin1'), reusable };
}

const parseWithNode = (text, method) =>
  new Promise((resolve, reject) => {
    const socket = new Duplex({ read() {}, write: (_data, _encoding, done) => done() });
    http
      .request({ method, createConnection: () => socket }, async (response) => {
        const body = Buffer.concat(await response.toArray()).toString('latin1');
        resolve({ status: response.statusCode, headers: response.rawHeaders, body });
      })
      .on('error', reject)
      .end();
    socket.push(Buffer.from(text, 'latin1'));
    socket.push(null);
  });

const split = (text, cuts) => {
  const bounds = [0, ...cuts.map((cut) => cut % (text.length + 1)).sort((a, b) => a - b), text.length];
  return bounds.slice(1).map((end, i) => text.slice(bounds[i], end));
};

const bytes = (constraints) => fc.uint8Array(constraints).map((array) => Buffer.from(array).toString('latin1'));
const header = fc.tuple(
  fc.stringMatching(/^X-[A-Za-z0-9-]{1,20}$/),
  fc.constantFrom('', ' ', '  \t'),
  fc.stringMatching(/^([!-~][ -~]{0,30}[!-~])?$/),
);
const lines = (headers) => headers.map(([name, gap, value]) => `${name}:${gap}${value}\r\n`).join('');

const response = fc
  .record({
    method: fc.constantFrom('GET', 'GET', 'GET', 'HEAD'),
    interim: fc.array(
      fc.constantFrom('HTTP/1.1 100 Continue\r\n\r\n', 'HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n'),
      { maxLength: 2 },
    ),
    status: fc.constantFrom('200 OK', '200 ', '201', '404 Not Found', '599 x y', '204 No Content', '304 Not Modified'),
    headers: fc.array(header, { maxLength: 4 }),
    framing: fc.constantFrom('Content-Length', 'content-LENGTH', 'chunked', 'close'),
    chunks: fc.array(fc.tuple(bytes({ minLength: 1, maxLength: 40 }), fc.constantFrom('', ';a=b')), { maxLength: 4 }),
    trailers: fc.array(header, { maxLength: 2 }),
  })
  .map(({ method, interim, status, headers, framing, chunks, trailers }) => {
    let body = chunks.map(([data]) => data).join('');
    let head = `${interim.join('')}HTTP/1.1 ${status}\r\n${lines(headers)}`;
    const bodiless = /^(204|304)/.test(status);
    if (framing === 'chunked' && !bodiless) {
      head += 'Transfer-Encoding: chunked\r\n';
      body = `${chunks.map(([data, extension]) => `${data.length.toString(16)}${extension}\r\n${data}\r\n`).join('')}0\r\n${lines(trailers)}\r\n`;
    } else if (framing !== 'close' && !bodiless) head += `${framing}: ${body.length}\r\n`;
    const hasBody = method !== 'HEAD' && !bodiless;
    return { method, text: `${head}\r\n${hasBody ? body : ''}`, delimited: framing !== 'close' || !hasBody };
  });

describe('the response parser', () => {
  test("reads any valid response as Node's parser does, wherever it is split", async () => {
    await fc.assert(
      fc.asyncProperty(response, fc.array(fc.nat(), { maxLength: 12 }), async ({ method, text, delimited }, cuts) => {
        const expected = { ...(await parseWithNode(text, method)), reusable: delimited };
        expect(parse(split(text, cuts), method)).toEqual(expected);
        expect(parse([...text], method)).toEqual(expected);
      }),
      { numRuns: 300 },
    );
  });

  test('never takes a response that was cut short for a whole one', () => {
    fc.assert(
      fc.property(response, fc.nat(), ({ method, text, delimited }, cut) => {
        fc.pre(delimited);
        expect(() => parse([text.slice(0, cut % text.length)], method)).toThrow(NetworkError);
      }),
      { numRuns: 300 },
    );
  });

  test('meets garbage with a result or a NetworkError, and the same one wherever it is split', () => {
    const outcome = (pieces) => {
      try {
        return parse(pieces).status;
      } catch (error) {
        expect(error).toBeInstanceOf(NetworkError);
        return 'failed';
      }
    };
    fc.assert(
      fc.property(response, fc.nat(), bytes({ maxLength: 6 }), fc.array(fc.nat()), ({ text }, place, junk, cuts) => {
        const at = place % text.length;
        const damaged = text.slice(0, at) + junk + text.slice(at + 1);
        expect(outcome(split(damaged, cuts))).toBe(outcome([damaged]));
      }),
      { numRuns: 1000 },
    );
  });

  test.each([
    ['a length that is not a number', 'Content-Length: 1x\r\n\r\na'],
    ['a negative length', 'Content-Length: -1\r\n\r\n'],
    ['two different lengths', 'Content-Length: 1\r\nContent-Length: 2\r\n\r\nab'],
    ['a line without a colon', 'what is this\r\n\r\n'],
    ['a chunk size that is not hex', 'Transfer-Encoding: chunked\r\n\r\nzz\r\n'],
    ['a chunk size past any number', `Transfer-Encoding: chunked\r\n\r\n${'f'.repeat(20)}\r\n`],
    ['a chunk longer than its size', 'Transfer-Encoding: chunked\r\n\r\n1\r\nab\r\n0\r\n\r\n'],
  ])('refuses %s', (_, rest) => {
    expect(() => parse([`HTTP/1.1 200 OK\r\n${rest}`])).toThrow(
      expect.objectContaining({ message: expect.stringMatching(/^malformed/) }),
    );
  });

  test.each([
    ['headers', 'HTTP/1.1 200 OK\r\n', 'X-A: b\r\n'],
    ['interim responses', '', 'HTTP/1.1 100 Continue\r\n\r\n'],
    ['trailers', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n', 'X-A: b\r\n'],
  ])('stops at endless %s', (_, start, repeated) => {
    const pieces = [
      start,
      ...Array(Math.ceil(MAX_HEAD_BYTES / 1000 / repeated.length) + 1).fill(repeated.repeat(1000)),
    ];
    expect(() => parse(pieces)).toThrow(expect.objectContaining({ message: 'response headers are over 1 MiB' }));
  });

  test.each([
    ['HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n', true],
    ['HTTP/1.1 200 OK\nContent-Length: 0\n\n', true],
    ['HTTP/1.1 200 OK\r\nConnection: Close\r\nContent-Length: 0\r\n\r\n', false],
    ['HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n', false],
    ['HTTP/1.0 200 OK\r\nConnection: Keep-Alive\r\nContent-Length: 0\r\n\r\n', true],
    ['HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\nabc', false],
    ['HTTP/1.1 101 Switching Protocols\r\n\r\n', false],
  ])('%j leaves the connection reusable: %s', (text, reusable) => expect(parse([text]).reusable).toBe(reusable));
});
