import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { NO_NOTES } from '../../src/metrics/notes.ts';
import { Results } from '../../src/metrics/results.ts';
import { readThresholds } from '../../src/options/thresholds.ts';
import { mergePeriods } from '../../src/results/periods/merge.ts';
import { PeriodWatch } from '../../src/results/periods/watch.ts';
import { runs, SEED } from '../support/fuzz.js';
import { aggregateOf } from '../support/records.js';

const resultsOf = (metric, threshold) =>
  new Results(Object.values(builtIn), readThresholds({ [metric]: [threshold] }, 'thresholds'), false);

/** `windows` are lists of samples, a second each, or `{ ms, values, phase }`. */
function watched(metric, threshold, windows, keepsCells = true) {
  const watch = new PeriodWatch(resultsOf(metric, threshold), keepsCells);
  const key = { metric: builtIn[metric], tags: {} };
  let clock = 0;
  for (const each of windows) {
    const { ms = 1000, values, phase = 'load' } = Array.isArray(each) ? { values: each } : each;
    clock += ms;
    watch.add({ phase, series: [[key, aggregateOf(key.metric.type, values)]] }, clock);
  }
  return watch;
}
const judged = (...args) => watched(...args).results[0];
const seconds = (length, valuesAt) => Array.from({ length }, (_, second) => valuesAt(second));
const partOf = (watch, loadStart = 0) => ({
  name: 'part',
  record: { notes: { ...NO_NOTES, periods: watch.results, cells: watch.cells(loadStart) } },
});

describe('reading', () => {
  const read = (given) => readThresholds({ a: [given] }, 'thresholds')[0].thresholds[0];

  test('the period becomes a part of the text, which reads back the same', () => {
    const threshold = read({ threshold: 'p(95) < 500', window: '30s', from: '1m', until: 300_000 });
    expect(threshold.source).toBe('p(95) < 500 in every 30s from 1m0s until 5m0s');
    expect(threshold.period).toEqual({ window: 30_000, from: 60_000, until: 300_000 });
    expect(read(threshold.source)).toEqual(threshold);
    expect(read({ threshold: 'max<1', from: '0s' })).toMatchObject({ source: 'max<1', period: null });
  });

  test.each([
    [{ window: 30 }, /whole seconds/],
    [{ window: '0s' }, /whole seconds/],
    [{ from: '1m', until: '30s' }, /later than from/],
    [{ window: '1m', until: '30s' }, /longer than the stretch/],
    [{ window: 'often' }, /window: expected a duration/],
    [{ windw: '1s' }, /Did you mean "window"/],
  ])('%j is refused', (period, message) => expect(() => read({ threshold: 'max<1', ...period })).toThrow(message));
});

test('the worst window is that of a search through all, on one machine and over several', () => {
  const second = fc.array(fc.tuple(fc.nat(1000), fc.nat(2)), { maxLength: 5 });
  const load = fc.array(second, { minLength: 12, maxLength: 30 });
  const property = fc.property(load, fc.integer({ min: 1, max: 6 }), fc.nat(4), (all, window, from) => {
    const threshold = { threshold: 'p(90)<900', window: window * 1000, from: from * 1000 };
    const on = (test) => all.map((samples) => samples.filter(([, machine]) => test(machine)).map(([value]) => value));
    const whole = on(() => true);
    const windows = whole
      .slice(from, whole.length - window + 1)
      .map((_, at) => whole.slice(from + at, from + at + window).flat());
    const values = windows.map((each) => (each.length === 0 ? -1 : aggregateOf('trend', each).percentile(90)));
    const worst = Math.max(...values);
    fc.pre(worst >= 0);
    const start = (from + values.indexOf(worst)) * 1000;
    const expected = {
      passed: worst < 900,
      value: worst,
      span: { from: start, to: start + window * 1000 },
      isBlurred: false,
    };
    expect(judged('http_req_duration', threshold, whole)).toMatchObject(expected);
    const parts = [0, 1, 2].map((own) =>
      partOf(
        watched(
          'http_req_duration',
          threshold,
          on((machine) => machine === own),
        ),
      ),
    );
    expect(mergePeriods(parts, resultsOf('http_req_duration', threshold))).toMatchObject([expected]);
  });
  fc.assert(property, { seed: SEED, numRuns: runs(100) });
});

test('a stretch takes only its own seconds, and a rate is over those', () => {
  const load = seconds(10, (second) => [second]);
  expect(judged('http_reqs', 'rate>3 from 2s until 5s', load)).toMatchObject({ passed: false, value: 3 });
  expect(judged('http_req_duration', 'max<1 from 1m', load)).toMatchObject({ value: null, span: null });
});

test('a window without samples is a count of zero, and says nothing of a time', () => {
  const load = [[1], [], [], [1]];
  expect(judged('http_reqs', 'rate>0 in every 2s', load)).toMatchObject({ passed: false, span: { from: 1000 } });
  expect(judged('http_req_duration', 'count>0 in every 2s', load).passed).toBe(false);
  expect(judged('http_req_duration', 'min>0 in every 2s', load)).toMatchObject({ passed: true, value: 1 });
});

test('the last moments count, a short load is one window, and the warm-up is left out', () => {
  expect(judged('http_req_duration', 'max<5 in every 1s until 2s', [[1], [1], { ms: 30, values: [9] }]).value).toBe(9);
  expect(judged('http_req_duration', 'max<5 in every 1m', [{ ms: 30, values: [9] }]).passed).toBe(false);
  const warm = [{ values: [9], phase: 'warm-up' }, [2], [1]];
  expect(judged('http_req_duration', 'max<5 in every 1s', warm)).toMatchObject({ value: 2, span: { from: 1000 } });
});

test('a long window slides in steps, up to the last second', () => {
  const load = seconds(1003, (second) => [second === 1002 ? 9 : 1]);
  expect(judged('http_req_duration', 'max<5 in every 10m', load)).toMatchObject({
    value: 9,
    span: { from: 410_000 },
    isBlurred: false,
  });
  expect(judged('http_req_duration', 'count>=600 in every 10m', load)).toMatchObject({ passed: true, value: 600 });
});

test('seconds that arrive as one are judged, and marked', () => {
  const load = [[1], { ms: 4000, values: [1, 1, 1, 1] }, [1]];
  expect(judged('http_reqs', 'rate>=1 in every 2s', load)).toMatchObject({ passed: true, isBlurred: true });
  expect(judged('http_reqs', 'rate>=1 from 3s', load).isBlurred).toBe(true);
  expect(judged('http_reqs', 'rate>=1 from 1s', load).isBlurred).toBe(false);
});

describe('merge', () => {
  const merged = (metric, threshold, ...parts) => mergePeriods(parts, resultsOf(metric, threshold))[0];

  test('lines windows up by the clock', () => {
    const threshold = 'count<10 in every 1s';
    const spikeAt = (at) =>
      watched(
        'http_reqs',
        threshold,
        seconds(6, (second) => [second === at ? 6 : 1]),
      );
    const result = merged('http_reqs', threshold, partOf(spikeAt(4)), partOf(spikeAt(2), 2100));
    expect(result).toMatchObject({ passed: false, value: 12, span: { from: 4000, to: 5000 } });
  });

  test('asks for a least rate only while all parts run', () => {
    const threshold = 'rate>=2 in every 2s';
    const steady = watched(
      'http_reqs',
      threshold,
      seconds(6, () => [1]),
    );
    expect(merged('http_reqs', threshold, partOf(steady), partOf(steady, 2000))).toMatchObject({
      passed: true,
      value: 2,
    });
    expect(merged('http_reqs', threshold, partOf(steady), partOf(steady, 9000)).problem).toMatch(
      /did not run together/,
    );
  });

  test('fails what it cannot judge', () => {
    const threshold = 'max<5 in every 1s';
    const part = (metric, keeps) => partOf(watched(metric, threshold, [[1], [1]], keeps));
    const damaged = part('http_req_duration');
    damaged.record.notes.cells[0].data = 'AAAA';
    for (const [metric, other] of [
      ['http_req_duration', part('http_req_duration', false)],
      ['http_req_duration', damaged],
      ['vus', part('vus')],
    ])
      expect(merged(metric, threshold, part(metric), other)).toMatchObject({
        passed: false,
        problem: expect.any(String),
      });
  });
});
