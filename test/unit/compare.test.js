import { describe, expect, test } from 'vitest';
import { documentMarkdown } from '../../src/render/document.ts';
import { comparisonSections } from '../../src/report/comparison.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { decodeBody, encodeBody } from '../../src/results/format/codec.ts';
import { Recording } from '../../src/results/recording.ts';
import { aggregateOf, headerWith, randomFrom, recorded, requests } from '../support/records.js';

const { normal, uniform } = randomFrom(7);

/** Log-normal latency, with a drift that makes neighbouring seconds alike. */
function noisy({
  seconds = 20,
  factor = () => 1,
  each = 40,
  drift = 0.03,
  names = ['/a', '/b'],
  failed = () => 0,
  ...more
} = {}) {
  let level = drift * normal();
  const seriesAt = (second) => {
    level = 0.5 * level + 0.866 * drift * normal();
    return names.flatMap((name) => {
      const durations = Array.from(
        { length: each },
        () => 50 * factor(second, name) * Math.exp(0.25 * normal() + level),
      );
      return requests(name, durations, failed(second, name));
    });
  };
  return recorded(seconds, seriesAt, more);
}

const verdictOf = (baseline, candidate, minEffect) =>
  compareRuns([noisy(baseline)], [noisy(candidate)], minEffect).verdict;
const tally = (times, draw, wanted) =>
  Array.from({ length: times }, draw).filter((each) => wanted.includes(each)).length;
const row = ({ changes }, name, statistic, endpoint = null) =>
  changes.find((each) => each.metric.name === name && each.statistic === statistic && each.endpoint === endpoint);
const FLAGGED = ['regressed', 'improved'];

test('a pause is no part of the time that rates are over', () => {
  const recording = new Recording(headerWith());
  for (let second = 0; second < 30; second++) {
    const paused = Math.min(Math.max(second - 9, 0), 10) * 1000;
    const series = second >= 10 && second < 20 ? [] : requests('/a', Array(40).fill(50));
    const from = 1e12 + second * 1000;
    recording.addWindow({ from, to: from + 1000, phase: 'load', series, failures: [] }, [], paused);
  }
  const { record } = recording;
  record.apply(decodeBody('snapshot', encodeBody(record.snapshot())));
  expect(record.duration).toBe(20_000);
  recording.end({ duration: 20_000, exitCode: 0, reason: null, breaches: [], health: null });
  const comparison = compareRuns([recorded(20, () => requests('/a', Array(40).fill(50)))], [record]);
  expect(row(comparison, 'http_reqs', 'rate')).toMatchObject({ baseline: 40, candidate: 40, verdict: 'unchanged' });
});

test.each(['setup', 'setupVU', 'teardown'])('the requests of %s are not compared', (stage) => {
  const run = recorded(1, () => [...requests('/a', [10]), ...requests('/login', [900], 0, { group: `::${stage}` })]);
  expect(row(compareRuns([run], [run]), 'http_req_duration', 'avg').baseline).toBe(10);
});

describe('in simulations', () => {
  test('same against same is seldom flagged, even with next to no minimum effect', () => {
    expect(tally(40, () => verdictOf({}, {}), FLAGGED)).toBe(0);
    expect(tally(40, () => verdictOf({}, {}, 0.001), FLAGGED)).toBeLessThanOrEqual(2);
  });

  test('a slowdown of 20% is found, also under a ramp that both runs share', () => {
    expect(tally(40, () => verdictOf({}, { factor: () => 1.2 }), ['regressed'])).toBeGreaterThanOrEqual(38);
    const ramp = (by) => ({ factor: (second) => by * (1 + second / 4) });
    expect(tally(20, () => verdictOf(ramp(1), ramp(1.2)), ['regressed'])).toBeGreaterThanOrEqual(19);
    expect(tally(20, () => verdictOf(ramp(1), ramp(1)), FLAGGED)).toBe(0);
  });

  test('a cold start, or a percentile at the edge of a gap, is no regression', () => {
    expect(tally(10, () => verdictOf({}, { factor: (second) => (second === 0 ? 8 : 1) }), FLAGGED)).toBe(0);
    const twoSpeeds = { factor: () => (uniform() < 0.05 ? 20 : 1) };
    expect(tally(30, () => verdictOf(twoSpeeds, twoSpeeds), FLAGGED)).toBeLessThanOrEqual(1);
  });

  test('repeats take in the noise between runs, which one pair cannot see', () => {
    const side = (by, spread) =>
      Array.from({ length: 3 }, () => {
        const level = by * Math.exp(spread * normal());
        return noisy({ seconds: 10, factor: () => level });
      });
    expect(tally(15, () => compareRuns(side(1, 0.15), side(1, 0.15)).verdict, FLAGGED)).toBeLessThanOrEqual(1);
    expect(tally(10, () => compareRuns(side(1, 0.01), side(1.25, 0.01)).verdict, ['regressed'])).toBe(10);
  });
});

test('the verdict follows the direction and the minimum effect', () => {
  const calm = (by) => ({ seconds: 40, each: 200, drift: 0.005, factor: () => by });
  expect(verdictOf(calm(1), calm(0.8))).toBe('improved');
  expect(verdictOf(calm(1), calm(1.03))).toBe('unchanged');
  expect(verdictOf(calm(1), calm(1.05), 0.03)).toBe('regressed');
});

test('one slow endpoint is named, with an interval around its change, across hosts', () => {
  const on = (host, by) =>
    noisy({ each: 100, names: [`${host}/a`, `${host}/b`], factor: (_, name) => (name.endsWith('b') ? by : 1) });
  const comparison = compareRuns([on('http://old', 1)], [on('http://new:81', 1.5)]);
  const { low, high, verdict } = row(comparison, 'http_req_duration', 'med', 'GET /b');
  expect([verdict, low > 0.3 && low < 0.5, high > 0.5 && high < 0.7]).toEqual(['regressed', true, true]);
  expect(row(comparison, 'http_req_duration', 'med', 'GET /a').verdict).not.toBe('regressed');
});

test('too little data, or a run that was cut off, is never unchanged', () => {
  for (const few of [{ seconds: 4 }, { each: 1, seconds: 10 }]) {
    const comparison = compareRuns([noisy(few)], [noisy(few)]);
    expect(comparison.verdict).toBe('inconclusive');
    expect(comparison.changes.filter(({ verdict }) => verdict !== 'inconclusive')).toEqual([]);
    expect(comparison.warnings).toEqual([expect.stringContaining('Too little data')]);
  }
  expect(verdictOf({ drift: 0, each: 300 }, { drift: 0, each: 300, ended: false })).toBe('inconclusive');
});

test('new errors are a regression however short the run, and old ones only if they grow', () => {
  const failing = (count) => ({ failed: (_, name) => (name === '/b' ? count : 0) });
  const comparison = compareRuns([noisy({ seconds: 1 })], [noisy({ seconds: 1, ...failing(1) })]);
  expect(row(comparison, 'http_req_failed', 'rate', 'GET /b')).toMatchObject({ verdict: 'regressed', newErrors: true });
  expect(verdictOf({}, { errors: [{ message: 'boom', place: 'script.js:1:1', count: 2 }] })).toBe('regressed');
  expect(verdictOf(failing(2), failing(2))).not.toBe('regressed');
  expect(verdictOf(failing(2), failing(12))).toBe('regressed');
});

test('a different load is warned of, and its throughput is not judged', () => {
  const options = { scenarios: { default: { executor: 'constant-vus', vus: 5 } }, tags: {}, other: {} };
  const halved = compareRuns([noisy()], [noisy({ each: 20, header: { options } })]);
  expect(halved.warnings).toEqual([expect.stringContaining('different load shapes')]);
  expect(row(halved, 'http_reqs', 'rate')).toMatchObject({ change: expect.closeTo(-0.5, 9), verdict: null });
  expect(row(compareRuns([noisy()], [noisy({ each: 20 })]), 'http_reqs', 'rate').verdict).toBe('regressed');
});

test('a warm-up is left out', () => {
  const cold = { factor: (second) => (second < 10 ? 9 : 1), phaseAt: (second) => (second < 10 ? 'warm-up' : 'load') };
  expect(row(compareRuns([noisy()], [noisy(cold)]), 'http_req_duration', 'avg').candidate).toBeLessThan(60);
});

test("a metric of the script's is judged only if a threshold says which way is better", () => {
  const metric = { name: 'items', type: 'trend', contains: 'default' };
  const run = (level, thresholds) =>
    recorded(10, () => [[{ metric, tags: {} }, aggregateOf('trend', Array(20).fill(level))]], {
      header: { thresholds },
    });
  expect(row(compareRuns([run(10, {})], [run(20, {})]), 'items', 'avg')).toMatchObject({
    change: expect.closeTo(1, 9),
    verdict: null,
  });
  expect(compareRuns([run(10, {})], [run(20, { items: ['avg<50'] })]).verdict).toBe('regressed');
  expect(compareRuns([run(10, {})], [run(20, { items: ['avg>5'] })]).verdict).toBe('improved');
});

test('names stay text in Markdown', () => {
  const odd = { names: ['a|<b>*c*\n'] };
  expect(documentMarkdown(comparisonSections(compareRuns([noisy(odd)], [noisy(odd)])))).toContain(
    'GET a\\|&lt;b&gt;\\*c\\*',
  );
});
