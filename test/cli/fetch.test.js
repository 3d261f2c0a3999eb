import { setTimeout as delay } from 'node:timers/promises';
import { createGzip } from 'node:zlib';
import { describe, test } from 'vitest';
import { pass, run } from '../support/cli.js';
import { closedUrl, serve, serveHttp2 } from '../support/servers.js';

/** Each waits for a request to /next before its second chunk, so only a reader that gets the first one early sees its end. */
let next = () => {};
async function twoChunks(stream) {
  await delay(50);
  const asked = new Promise((resolve) => {
    next = resolve;
  });
  stream.write('one\n');
  stream.flush?.();
  await asked;
  await delay(30);
  stream.end('two\n');
}

const ROUTES = {
  echo: ({ method, headers, body }, response) =>
    response.end(JSON.stringify([method, headers['content-type']?.split(';')[0], headers.cookie, body.length])),
  login: (_, response) => response.writeHead(302, { Location: '/echo', 'Set-Cookie': 'a=1' }).end('moved'),
  loop: (_, response) => response.writeHead(302, { Location: '/loop' }).end(),
  denied: (_, response) => response.writeHead(401, { 'X-Why': 'no token' }).end('denied'),
  empty: (_, response) => response.writeHead(204).end(),
  endless: (_, response) => response.write('start'),
  events: (_, response) => response.setHeader('Content-Type', 'text/event-stream').write('data: 1\n\n'),
  silent() {},
  broken: ({ socket }, response) => response.write('start', () => socket.end()),
  next: (_, response) => response.end(next()),
  plain: (_, response) => twoChunks(response),
  gzip(_, response) {
    const gzip = createGzip();
    gzip.pipe(response.setHeader('Content-Encoding', 'gzip'));
    twoChunks(gzip);
  },
};
const { url } = await serve((request, response) => ROUTES[request.url.slice(1)](request, response));

describe.concurrent('fetch', () => {
  test('follows the standard, on our client', async ({ expect }) => {
    const { said, metrics } = await pass(
      `const at = (path, init) => fetch('${url}/' + path, init);
      const post = async (body, more) => (await at('echo', { method: 'POST', body, ...more })).json();
      const refusal = (promise) => promise.catch((error) => error.name + ': ' + error.message);
      export default async function () {
        const form = new FormData();
        form.set('a', 'b');
        say(await post('abc'), await post(new Uint8Array(2)), await post(new URLSearchParams('a=1')), (await post(form))[1]);
        say(await post(new Blob(['abcd'], { type: 'a/b' })), await post('{}', { headers: new Headers({ 'content-type': 'c/d' }) }));
        say(await (await fetch(new Request('${url}/echo', { method: 'PUT', body: 'abc' }))).json());
        const moved = await at('login');
        say(moved instanceof Response, moved.redirected, moved.clone().url, await moved.json(), (await post('', { credentials: 'omit' }))[2]);
        const [manual, denied, empty] = await Promise.all([at('login', { redirect: 'manual' }), at('denied'), at('empty')]);
        say(manual.status, await manual.text(), denied.ok, denied.statusText, denied.headers.get('x-why'), await denied.text(), empty.body);
        const wrong = [at('loop', { redirects: 1 }), at('login', { redirect: 'error' }), post({}), at('echo', { body: 'a' })];
        say(await Promise.all([...wrong, fetch('${await closedUrl()}')].map(refusal)));
        at('echo').then((response) => response.json()).then(([method]) => say(method));
      }`,
    );
    expect(said).toEqual([
      [
        ['POST', 'text/plain', null, 3],
        ['POST', null, null, 2],
        ['POST', 'application/x-www-form-urlencoded', null, 3],
        'multipart/form-data',
      ],
      [
        ['POST', 'a/b', null, 4],
        ['POST', 'c/d', null, 2],
      ],
      ['PUT', 'text/plain', null, 3],
      [true, true, `${url}/echo`, ['GET', null, 'a=1', 0], null],
      [302, 'moved', false, 'Unauthorized', 'no token', 'denied', null],
      [
        'TypeError: fetch failed: too many redirects',
        'TypeError: fetch failed: unexpected redirect',
        expect.stringContaining('Pass JSON.stringify(body)'),
        expect.stringContaining('cannot have a body'),
        expect.stringMatching(/^TypeError: fetch failed: .*refused/),
      ],
      'GET',
    ]);
    expect(metrics.http_reqs.count).toBe(18);
    expect(metrics.http_req_failed.passes).toBe(2);
  });

  test('hands over each chunk as it comes, and times the first and the gaps', async ({ expect }) => {
    const http2 = await serveHttp2((stream) => {
      stream.respond({ ':status': 200 });
      twoChunks(stream);
    });
    const { said, points } = await pass(
      `import { fetch } from 'loadwright/fetch'; import http from 'k6/http'; import exec from 'k6/execution';
      export default async function () {
        for (const [name, url, httpVersion] of [['plain', '${url}/plain'], ['gzip', '${url}/gzip'], ['h2', '${http2.url}', '2']]) {
          const { body } = await fetch(url, { tags: { name }, httpVersion });
          const marking = new TransformStream({ async transform(text, out) { out.enqueue(exec.vu.idInTest + text); } });
          const texts = [];
          for await (const text of body.pipeThrough(new TextDecoderStream()).pipeThrough(marking))
            if (texts.push(text) === 1) http.get('${url}/next');
          say(texts);
        }
      }`,
      { json: true },
    );
    expect(said).toEqual(Array(3).fill(['1one\n', '1two\n']));
    for (const name of ['plain', 'h2']) {
      const values = (metric) => points(metric).flatMap(({ tags, value }) => (tags.name === name ? value : []));
      const [[first], [gap], [whole]] = [
        'loadwright_fetch_time_to_first_chunk',
        'loadwright_fetch_chunk_gap',
        'http_req_duration',
      ].map(values);
      expect(values('loadwright_fetch_chunks')).toEqual([1, 1]);
      expect(first).toBeGreaterThan(45);
      expect(gap).toBeGreaterThan(25);
      expect(first + gap).toBeLessThan(whole + 0.01);
    }
  });

  test('counts a body that stalls as unanswered, unless it is an event stream', async ({ expect }) => {
    const { points } = await run(
      `import exec from 'k6/execution';
      export default async function () {
        await Promise.all(['endless', 'events'].map((path) => fetch('${url}/' + path, { tags: { path } })));
        exec.test.abort();
      }`,
      { json: true },
    );
    expect(points('loadwright_unanswered').map(({ tags }) => tags.path)).toEqual(['endless']);
  });

  test('leaves a script its own metrics and its own fallback, but not that of a package', async ({ expect }) => {
    const files = { 'node_modules/shim/index.js': 'if (!globalThis.fetch) globalThis.fetch = () => "shim";' };
    const script = (code) => `import 'shim'; import { Trend } from 'k6/metrics'; new Trend('fetch_chunks'); ${code}`;
    const [own, wrapped] = await Promise.all([
      pass(
        `if (typeof fetch === 'undefined') globalThis.fetch = () => 'own'; export default () => say(fetch(), typeof FormData);`,
      ),
      pass(
        script(`const plain = fetch; globalThis.fetch = (path) => plain('${url}' + path);
        export default async () => say((await fetch('/empty')).status);`),
        { files },
      ),
    ]);
    expect([own.said, wrapped.said]).toEqual([[['own', 'undefined']], [204]]);
  });

  test('fails a request that breaks or times out, but not one that the script stops reading', async ({ expect }) => {
    const { said, points } = await pass(
      `export const options = { iterations: 2 };
      const at = (path, name, init) => fetch('${url}/' + path, { tags: { name }, ...init });
      const failure = (promise) => promise.then((response) => response.text()).catch((error) => say(error.name));
      export default async function () {
        if (__ITER === 1) { await (await at('endless', 'thrown')).body.getReader().read(); throw new Error('bad chunk'); }
        for await (const chunk of (await at('endless', 'left')).body) break;
        const stopper = new AbortController();
        await failure(at('endless', 'aborted', { signal: stopper.signal }).finally(() => stopper.abort()));
        await failure(at('endless', 'never sent', { signal: stopper.signal }));
        await failure(at('endless', 'polyfill', { signal: Object.assign(new EventTarget(), { aborted: true }) }));
        await failure(at('silent', 'signal', { signal: AbortSignal.timeout(50) }));
        await failure(at('endless', 'timeout', { timeout: '100ms' }));
        await failure(at('broken', 'broken'));
        (await at('broken', 'unawaited')).text();
      }`,
      { json: true },
    );
    expect(said).toEqual(['AbortError', 'AbortError', 'AbortError', 'TimeoutError', 'TypeError', 'TypeError']);
    expect(Object.fromEntries(points('http_req_failed').map(({ tags, value }) => [tags.name, value]))).toEqual({
      ...{ left: 0, aborted: 0, thrown: 0 },
      ...{ signal: 1, timeout: 1, broken: 1, unawaited: 1 },
    });
  });
});
