import { describe, expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { verdictSentence } from '../../src/report/comparison.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { readExportedSummary } from '../../src/results/import/k6-summary.ts';
import { aggregateOf, headerWith, randomFrom, recorded, requests } from '../support/records.js';

const { normal, uniform } = randomFrom(11);
const OPPOSITE = { regressed: 'improved', improved: 'regressed', unchanged: 'unchanged', inconclusive: 'inconclusive' };

/** The verdict, which must be the opposite with the sides swapped. */
function verdictOf(baseline, candidate) {
  const sides = [[baseline].flat(), [candidate].flat()];
  const { verdict } = compareRuns(...sides);
  expect(compareRuns(...sides.toReversed()).verdict).toBe(OPPOSITE[verdict]);
  return verdict;
}

/** Requests that take `time`, and on top of that up to `lag` in a generator that is held up. */
function run(time, { lag = 0, cpu = 'any', seconds = 10, failed = 0, warnings } = {}) {
  const seriesAt = () => [
    ...requests(
      '/',
      Array.from({ length: 100 }, () => time * Math.exp(0.05 * normal()) + lag * uniform() ** 2),
      failed,
    ),
    [{ metric: builtIn.loadwright_loop_lag, tags: {} }, aggregateOf('trend', [lag + 1])],
  ];
  const record = recorded(seconds, seriesAt, { header: { machine: { ...headerWith().machine, cpu } } });
  if (warnings) record.ending.health = { cpu: 50, workerBusy: 99, worstLag: lag, warnings };
  return record;
}

test('what a held-up generator can explain gets no verdict, and what it cannot does', () => {
  expect(verdictOf(run(20), run(25))).toBe('regressed');
  expect(verdictOf(run(20), run(20, { lag: 20 }))).toBe('inconclusive');
  expect(verdictOf(run(20, { lag: 5 }), run(20, { lag: 30 }))).toBe('inconclusive');
  expect(verdictOf(run(20, { lag: 20 }), run(50, { lag: 20 }))).toBe('regressed');
  expect(verdictOf(run(500, { lag: 20 }), run(600, { lag: 20 }))).toBe('regressed');
  expect(verdictOf(run(500, { lag: 5 }), run(500, { lag: 5 }))).toBe('unchanged');
  expect(verdictSentence(compareRuns([run(20)], [run(20, { lag: 20 })]))).toContain('time to spare');
});

test("a tail gets no verdict within the generator's own estimate of its distortion", () => {
  const series = (slow) => () => requests('/', Array(100).fill(100).fill(slow, 0, 8));
  const [before, after] = [recorded(10, series(100)), recorded(10, series(130))];
  expect(verdictOf(before, after)).toBe('regressed');
  after.ending.health = { worstLag: 2, distortion: { p95: 30, p99: 30 }, warnings: [{ kind: 'lag' }] };
  expect(verdictOf(before, after)).toBe('inconclusive');
});

test.each([
  ['another kind of machine', { cpu: 'other' }],
  ['a saturated generator', { warnings: [{ kind: 'saturated', message: '', advice: '' }] }],
])('with %s, only a large change or new failures get a verdict', (_, how) => {
  for (const time of [20, 30]) expect(verdictOf(run(20), run(time, how))).toBe('inconclusive');
  expect(verdictOf(run(20), run(40, how))).toBe('regressed');
  expect(compareRuns([run(20)], [run(20, { ...how, failed: 1 })]).verdict).toBe('regressed');
});

test('repeats on the same mix of machines are judged by their spread', () => {
  const side = (time) => ['a', 'b', 'a'].map((cpu) => run(time, { cpu }));
  expect(verdictOf(side(20), side(25))).toBe('regressed');
});

test('failures that have grown count in a run that is too short for its times', () => {
  expect(verdictOf(run(20, { seconds: 1, failed: 1 }), run(20, { seconds: 1, failed: 90 }))).toBe('regressed');
  expect(verdictOf(run(20, { seconds: 1, failed: 1 }), run(20, { seconds: 1, failed: 3 }))).toBe('inconclusive');
});

describe('summaries', () => {
  const summary = (factor, { count = 20_000, failed = 0, ...times } = {}) => {
    const usual = Object.entries({ min: 8, avg: 12, med: 11, 'p(95)': 19, max: 60 });
    const metrics = {
      http_req_duration: { ...Object.fromEntries(usual.map(([name, time]) => [name, time * factor])), ...times },
      http_reqs: { count, rate: 66 },
      http_req_failed: { passes: failed * count, fails: (1 - failed) * count, value: failed },
    };
    return readExportedSummary({ metrics }, 'summary.json');
  };

  test('that are far apart get a verdict, also with few samples, two repeats, or against a run file', () => {
    for (const factor of [2, 10]) expect(verdictOf(summary(1), summary(factor))).toBe('regressed');
    expect(verdictOf(summary(1, { count: 10 }), summary(10, { count: 10 }))).toBe('regressed');
    expect(verdictOf([summary(1), summary(1.2)], summary(10))).toBe('regressed');
    expect(compareRuns([summary(1)], [run(110)]).verdict).toBe('regressed');
    expect(verdictOf(summary(1, { failed: 0.01 }), summary(1, { failed: 0.2 }))).toBe('regressed');
  });

  test('that are close, or differ by one timeout, get none, and no advice to run longer', () => {
    for (const factor of [1, 1.4]) expect(verdictOf(summary(1), summary(factor))).toBe('inconclusive');
    const timedOut = summary(1, { count: 100, avg: 612, max: 60_000 });
    expect(verdictOf(summary(1, { count: 100 }), timedOut)).toBe('inconclusive');
    expect(verdictSentence(compareRuns([summary(1)], [summary(1)]))).not.toContain('longer');
  });
});
