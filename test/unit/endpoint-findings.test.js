import { expect, test } from 'vitest';
import { runView } from '../../src/report/page/run-view.ts';
import { randomFrom, recorded } from '../support/records.js';
import { shopRun, traffic } from '../support/shop-run.js';

const ownOf = (record) =>
  runView(record)
    .findings.filter(({ row }) => row)
    .map(({ title, detail }) => `${title}. ${detail}`.replaceAll('\u00a0', ' '));

const beside = (seriesAt) => ownOf(recorded(60, (second) => [...traffic('/', {}), ...seriesAt(second)]));

test('a slow endpoint hides no slowdown, and a steady 404 no onset of errors', () => {
  expect(ownOf(shopRun())).toEqual([
    'POST /pay began to fail at 0:15. From then on, 50% of its requests failed with HTTP 503.',
    expect.stringMatching(
      /^GET \/stock slowed tenfold at 0:20\. Its median was (19|20)[.\d]* ms before 0:20, and (19|20)\d ms after\.$/,
    ),
  ]);
});

test('a steady 404 of the same endpoint does not hide its 503, which ended', () => {
  const seriesAt = (second) => [
    ...traffic('/a', { failed: 5, status: '404' }),
    ...traffic('/a', { failed: second >= 20 && second < 30 ? 10 : 0 }),
  ];
  expect(beside(seriesAt)).toEqual([
    'GET /a began to fail at 0:20. From then until 0:30, 50% of its requests failed with HTTP 503.',
  ]);
});

test('endpoints that slowed together are one finding, with its end', () => {
  const slow = (second) => second >= 10 && second < 25;
  expect(
    beside((second) => [
      ...traffic('/a', { latency: slow(second) ? 60 : 20 }),
      ...traffic('/b', { latency: slow(second) ? 600 : 20 }),
    ]),
  ).toEqual([
    'GET /b slowed 30-fold at 0:10. Its median was 20 ms before 0:10, and 600 ms until 0:25, when it recovered. So did GET /a.',
  ]);
});

test('a gradual rise is given no moment', () => {
  expect(beside((second) => traffic('/a', { latency: 20 + second * 5 }))).toEqual([
    expect.stringMatching(/^GET \/a slowed \w+fold over the run/),
  ]);
});

test.each([1, 2, 3])('noise, a spike, a cold start and scattered errors are no findings (seed %i)', (seed) => {
  const { uniform, normal } = randomFrom(seed);
  expect(
    beside((second) => [
      ...traffic('/noisy', { count: 1, latency: 50 * Math.exp(normal()) }),
      ...traffic('/cached', { count: 1, latency: uniform() < 0.5 ? 5 : 500 }),
      ...traffic('/spike', { latency: second === 30 ? 900 : 20 }),
      ...traffic('/cold', { latency: second < 5 ? 300 : 20 }),
      ...traffic('/flaky', { failed: Number(uniform() < 0.2) }),
    ]),
  ).toEqual([]);
});
