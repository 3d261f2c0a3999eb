import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { afterAll, describe, test } from 'vitest';
import { pass, run } from '../support/cli.js';

/** Each path under /stall/ answers nothing for so many milliseconds from its first request. */
const stalls = new Map();
const server = createServer(async ({ url }, response) => {
  if (url.startsWith('/stall/') && !stalls.has(url)) stalls.set(url, delay(Number(url.split('/')[2])));
  await stalls.get(url);
  response.end();
}).listen(0, '127.0.0.1');
await once(server, 'listening');
afterAll(() => server.close());
const URL = `http://127.0.0.1:${server.address().port}`;

const arriving = (fields, body, thresholds) => `import http from 'k6/http';
  export const options = ${JSON.stringify({
    scenarios: { s: { executor: 'constant-arrival-rate', rate: 100, preAllocatedVUs: 2, ...fields } },
    thresholds,
  })};
  export default function () { ${body} }`;

describe.concurrent('latency from the intended start', () => {
  test('shows a stall that dropped arrivals hide from the observed times', async ({ expect }) => {
    const { code, metrics, stdout } = await run(
      arriving({ duration: '3s', arrivals: 'poisson' }, `http.get('${URL}/stall/2000'); http.get('${URL}/next');`, {
        'loadwright_http_latency{scenario:s}': ['p(90)<1000'],
        [`loadwright_http_latency{url:${URL}/next}`]: ['p(90)<1000'],
      }),
      { args: ['--workers=2', '--summary-trend-stats=p(90),max,count'] },
    );
    expect(code).toBe(99);
    expect(metrics.dropped_iterations.count).toBeGreaterThan(150);
    expect(metrics.http_req_duration.count).toBe(2 * (300 - metrics.dropped_iterations.count));
    const { loadwright_start_delay: start, loadwright_iteration_latency: iteration } = metrics;
    expect([start.count, iteration.count]).toEqual([300, 300]);
    expect(Math.min(start['p(90)'], iteration['p(90)'])).toBeGreaterThan(1400);
    // The wait is suffered once, by the first request.
    expect(metrics[`loadwright_http_latency{url:${URL}/next}`].thresholds).toEqual({ 'p(90)<1000': false });
    expect(stdout).toMatch(/FROM THE INTENDED START\n +loadwright_http_latency/);
  });

  test('counts the arrivals of a stall that outlasts the scenario', async ({ expect }) => {
    const { metrics } = await pass(arriving({ duration: '500ms' }, `http.get('${URL}/stall/1000');`), {
      args: ['--summary-trend-stats=min,count'],
    });
    for (const name of ['loadwright_http_latency', 'loadwright_iteration_latency']) {
      expect(metrics[name].count).toBe(50);
      expect(metrics[name].min).toBeGreaterThan(450);
    }
  });
});

test.concurrent('a generator that is held up says so, and has metrics for it', async ({ expect }) => {
  const { code, metrics, stdout } = await run(`
    import http from 'k6/http';
    export const options = { duration: '2.5s', thresholds: { loadwright_loop_lag: ['max<50'] } };
    const idle = new Int32Array(new SharedArrayBuffer(4));
    export default function () { http.batch(Array(5).fill('${URL}')); Atomics.wait(idle, 0, 0, 800); }`);
  expect(code).toBe(99);
  expect(metrics.loadwright_worker_busy.max).toBeGreaterThan(50);
  expect(metrics.loadwright_cpu.max).toBeLessThan(90);
  expect(metrics.loadwright_start_delay).toBeUndefined();
  expect(stdout).toMatch(/GENERATOR MAY HAVE DISTORTED.*held up for.*Move heavy work/s);
});
