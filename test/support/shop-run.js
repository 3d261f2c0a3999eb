import { builtIn } from '../../src/metrics/definitions.ts';
import { aggregateOf, randomFrom, recorded } from './records.js';

/** The series of `count` requests that take about `latency`, of which `failed` have the `status`. */
export function traffic(path, { count = 10, latency = 10, failed = 0, status = '503', random, ...more }) {
  const shared = { scenario: 'browse', group: '', method: 'GET', name: `http://shop${path}`, ...more };
  const part = (length, own, isFailed) => {
    const tags = { ...shared, status: own, expected_response: String(!isFailed) };
    const times = Array.from({ length }, () => latency * (random ? 0.9 + 0.2 * random() : 1));
    return [
      ['http_req_duration', times],
      ['http_req_waiting', times.map((time) => time * 0.75)],
      ['http_req_receiving', times.map((time) => time * 0.25)],
      ['http_req_failed', times.map(() => Number(isFailed))],
      ['http_reqs', times.map(() => 1)],
    ].flatMap(([name, values]) => (length > 0 ? [series(builtIn[name], tags, values)] : []));
  };
  return [...part(count - failed, '200', false), ...part(failed, status, true)];
}

export const series = (metric, tags, values) => [{ metric, tags }, aggregateOf(metric.type, values)];

export const custom = (name, type) => ({ name, type, contains: 'default' });

/** Forty seconds in which `/pay` begins to fail at 0:15 and `/stock` slows at 0:20, beside a slow and a missing page. */
export function shopRun(options) {
  const random = randomFrom(1).uniform;
  const buy = { scenario: 'buy', group: '::checkout' };
  return recorded(
    40,
    (second) => [
      series(builtIn.vus, {}, [5]),
      ...traffic('/export', { count: 2, latency: 450, random }),
      ...traffic('/stock', { latency: second < 20 ? 20 : 200, random }),
      ...traffic('/old', { count: 20, failed: 20, status: '404', random }),
      ...traffic('/pay', { count: 4, latency: 40, failed: second < 15 ? 0 : 2, method: 'POST', ...buy }),
      series(builtIn.checks, { ...buy, check: 'paid' }, second < 15 ? [1, 1, 1, 1] : [1, 1, 0, 0]),
      series(builtIn.group_duration, buy, [540, 540, 540, 540]),
      series(builtIn.loadwright_group_active, buy, [40, 40, 40, 40]),
      series(custom('orders', 'counter'), buy, [1, 2]),
      series(custom('balance', 'gauge'), buy, [-second]),
      series(custom('hits', 'rate'), buy, [0, 1]),
      series(custom('items', 'trend'), buy, [1, 2, 3]),
    ],
    options,
  );
}
