import { describe, test } from 'vitest';
import { count, pass, run } from '../support/cli.js';
import { closedUrl, serveRaw } from '../support/servers.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const CHUNKED = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n';

function flood(socket, start, piece) {
  const pump = () => {
    while (socket.writable && socket.write(piece));
  };
  socket.on('drain', pump).write(start);
  pump();
}

const FAULTS = {
  reset: [(socket) => socket.resetAndDestroy(), 1220, /reset/],
  closed: [(socket) => socket.end(), 1000, /^EOF$/],
  truncated: [(socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nabc'), 1000, /unexpected EOF/],
  'truncated chunks': [(socket) => socket.end(`${CHUNKED}5\r\nab`), 1000, /unexpected EOF/],
  'not HTTP': [(socket) => socket.write('SSH-2.0-OpenSSH\r\n'), 1000, /malformed/],
  'endless headers': [
    (socket) => flood(socket, 'HTTP/1.1 200 OK\r\n', 'X-A: b\r\n'.repeat(1000)),
    1000,
    /headers are over/,
  ],
  'endless body': [
    (socket) => flood(socket, 'HTTP/1.1 200 OK\r\n\r\n', Buffer.alloc(1 << 20)),
    1000,
    /over 256 MiB|memory/,
  ],
};

describe.concurrent('a bad response is a failed request, and the VU goes on', () => {
  test.for(Object.entries(FAULTS))('%s', async ([, [misbehave, code, message]], { expect }) => {
    const { url } = await serveRaw((path, socket) => (path === '/bad' ? misbehave(socket) : socket.write(OK)));
    const { said, points } = await pass(
      `import http from 'k6/http';
      export default function () {
        const { status, error, error_code, body } = http.get('${url}/bad');
        say(status, error, error_code, body, http.get('${url}/good').body);
      }`,
      { json: true },
    );
    expect(said).toEqual([[0, expect.stringMatching(message), code, null, 'ok']]);
    expect(points('http_req_failed')).toMatchObject([
      { value: 1, tags: { status: '0', error_code: `${code}`, error: said[0][1], expected_response: 'false' } },
      { value: 0 },
    ]);
  });
});

describe.concurrent('network faults', () => {
  test('a refused connection is logged once and counted each time', async ({ expect }) => {
    const url = await closedUrl();
    const { stdout, stderr, metrics } = await pass(
      `import http from 'k6/http'; export default () => http.get('${url}/' + __ITER % 2);`,
      {
        args: ['-u2', '-i200', '--workers=2'],
      },
    );
    expect(count(stderr, 'Request Failed')).toBe(1);
    expect(metrics.http_req_failed).toMatchObject({ passes: 200, value: 1 });
    expect([...stdout.matchAll(/(\d+) × dial: connection refused/g)].reduce((sum, [, n]) => sum + Number(n), 0)).toBe(
      200,
    );
  });

  test('with --throw it is an exception at the line of the request', async ({ expect }) => {
    const url = await closedUrl();
    const { code, said, stderr } = await run(
      `import http from 'k6/http';
      export default async function () {
        await http.asyncRequest('GET', '${url}').catch((error) => say(error.message));
        http.get('not a url');
        say('never');
      }`,
      { args: ['--throw'] },
    );
    expect([code, said]).toEqual([107, [`Get "${url}": dial: connection refused`]]);
    expect(stderr).toMatch(/invalid URL.*at=script\.js:4:14/);
  });

  test('a request that times out records the time it waited', async ({ expect }) => {
    const { url } = await serveRaw((path, socket) => path === '/drip' && socket.write(`${CHUNKED}1\r\na\r\n`));
    const { said, metrics } = await pass(
      `import http from 'k6/http';
      export default function () {
        say(http.get('${url}/silent', { timeout: '700ms' }));
        say(http.get('${url}/drip', { timeout: 700 }));
      }`,
    );
    for (const { status, error_code, timings } of said) {
      expect([status, error_code]).toEqual([0, 1050]);
      expect(timings.blocked + timings.duration).toBeGreaterThanOrEqual(699.99);
    }
    expect(said[0].timings.waiting).toBeGreaterThan(350);
    expect(said[1].timings.receiving).toBeGreaterThan(350);
    expect(metrics.http_req_duration.min).toBeGreaterThan(350);
  });

  test('a 204, a 304 or a HEAD with a gzip header and no body succeeds', async ({ expect }) => {
    const server = await serveRaw((path, socket) =>
      socket.write(`HTTP/1.1 ${path.slice(1)} X\r\nContent-Encoding: gzip\r\nContent-Length: 20\r\n\r\n`),
    );
    const { said } = await pass(
      `import http from 'k6/http'; const URL = '${server.url}';
      export default () => say([http.get(URL + '/204'), http.get(URL + '/304'), http.head(URL + '/200')].map((r) => [r.status, r.error, r.body]));`,
    );
    expect(said).toEqual([[204, 304, 200].map((status) => [status, '', ''])]);
    expect(server.sockets).toHaveLength(1);
  });

  test('a GET that meets a closing keep-alive connection is sent again, but a POST is not', async ({ expect }) => {
    const { url } = await serveRaw((_, socket, number) => (number === 1 ? socket.write(OK) : socket.end()));
    const { said, metrics } = await pass(
      `import http from 'k6/http';
      export default () => say(http.get('${url}').status, http.get('${url}').status, http.post('${url}').status);`,
    );
    expect([said, metrics.http_reqs.count]).toEqual([[[200, 200, 0]], 3]);
  });
});
