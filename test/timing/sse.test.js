import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, test } from 'vitest';
import { pass } from '../support/cli.js';
import { closedUrl, serve, serveHttp2 } from '../support/servers.js';

const TYPE = { 'content-type': 'text/event-stream; charset=utf-8' };
const IMPORTS = "import sse from 'loadwright/sse'; import http from 'k6/http'; import { sleep } from 'k6';";

describe.concurrent('server-sent events', () => {
  test('are timed as they arrive, while a handler blocks', async ({ expect }) => {
    const sentAt = [];
    const server = await serve(async ({ url, at }, response) => {
      if (url === '/old') return response.writeHead(307, { location: '/chat' }).end();
      if (url !== '/chat') return response.end('side');
      response.writeHead(200, TYPE).flushHeaders();
      for (const word of ['a', 'b', 'c']) {
        await delay(150);
        sentAt.push(performance.now() - at);
        response.write(`event: word\nid: ${word}\ndata: ${word}\n\n`);
      }
      response.end();
    });
    const { said, metrics, points } = await pass(
      `${IMPORTS}
      export const options = { thresholds: { 'sse_events{name:chat}': ['count==3'] }, http: { headers: { accept: 'x', 'X-App': '1' } } };
      export default function () {
        const response = sse.open('${server.url}/old', { body: '{}', tags: { name: 'chat' } }, (client) => {
          client.on('open', ({ status, headers }) => { say(status, headers['Content-Type']); sleep(1.5); });
          client.on('event', (event) => say(event, http.get('${server.url}').body));
          client.on('error', say);
        });
        say(response.status, response.body);
      }`,
      { json: true },
    );
    expect(said).toEqual([
      [200, TYPE['content-type']],
      ...['a', 'b', 'c'].map((id) => [{ name: 'word', id, data: id }, 'side']),
      [200, ''],
    ]);
    expect(server.requests[1]).toMatchObject({
      method: 'POST',
      headers: { accept: 'text/event-stream', 'x-app': '1' },
    });
    const [{ value: first, tags }] = points('sse_time_to_first_event');
    const gaps = points('sse_event_gap').map(({ value }) => value);
    expect(tags).toMatchObject({ name: 'chat', method: 'POST' });
    expect(first).toBeGreaterThan(sentAt[0]);
    expect(gaps).toHaveLength(2);
    expect(first + gaps[0] + gaps[1]).toBeGreaterThan(sentAt[2]);
    expect(first + gaps[0] + gaps[1]).toBeLessThan(sentAt[2] + 900);
    expect(metrics.http_reqs.count).toBe(5);
  });

  test('end when the script, the duration, the timeout or an exception says so', async ({ expect }) => {
    const closed = [];
    const endless = (response) => {
      closed.push(once(response, 'close').catch(() => {}));
      response.write('data: 1\n\ndata: 2\n\n');
    };
    const one = await serve(({ url }, response) =>
      url === '/' ? endless(response.writeHead(200, TYPE)) : response.writeHead(503).end('busy'),
    );
    const two = await serveHttp2((stream) => {
      stream.respond(TYPE);
      endless(stream);
    });
    const { said, metrics } = await pass(
      `${IMPORTS}
      function listen(url, params, onEvent = () => {}) {
        const heard = [];
        const { status, body } = sse.open(url, params, (client) => {
          client.on('event', ({ data }) => { heard.push(data); onEvent(client); });
          client.on('error', ({ error_code }) => heard.push(error_code));
        });
        return [status, body, ...heard];
      }
      export default function () {
        for (const [url, httpVersion] of [['${one.url}', '1.1'], ['${two.url}', '2']]) {
          say(listen(url, { httpVersion }, (client) => client.close()), listen(url, { httpVersion, duration: 200 }));
          try { listen(url, { httpVersion }, () => { throw new Error('mine'); }); } catch (error) { say(error.message); }
        }
        say(listen('${one.url}', { timeout: 1000 }), listen('${one.url}/busy'), listen('${await closedUrl()}'));
        try { sse.open('${one.url}', (client) => client.on('message', say)); } catch (error) { say(error.message); }
      }`,
    );
    const ended = [
      [
        [200, '', '1'],
        [200, '', '1', '2'],
      ],
      'mine',
    ];
    expect(said).toEqual([
      ...ended,
      ...ended,
      [
        [0, null, '1', '2', 1050],
        [503, 'busy', 1503],
        [0, null, 1212],
      ],
      expect.stringContaining("takes 'open', 'event' or 'error'"),
    ]);
    expect(metrics.http_req_failed).toMatchObject({ passes: 3, fails: 6 });
    expect(await Promise.all(closed)).toHaveLength(7);
    expect(two.sockets).toHaveLength(1);
  });

  test('do not hold up the end of a test', async ({ expect }) => {
    const server = await serve((_, response) => response.writeHead(200, TYPE).write('data: 1\n\n'));
    const { metrics } = await pass(
      `${IMPORTS}
      export const options = { scenarios: { a: { executor: 'constant-vus', vus: 2, duration: '1s', gracefulStop: '0s' } } };
      export default () => sse.open('${server.url}', (client) => client.on('event', () => __VU === 1 && sleep(100)));`,
    );
    expect(metrics.sse_events.count).toBe(2);
  });
});
