import { describe, expect, test } from 'vitest';
import { METRICS } from '../../src/metrics/catalog.ts';
import { REQUEST_METRICS } from '../../src/metrics/traffic.ts';
import { regressionOf, verdictSentence } from '../../src/report/comparison.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { aggregateOf, recorded, requests } from '../support/records.js';

function series(name, values) {
  const { type, contains } = METRICS[name];
  return [{ metric: { name, type, contains }, tags: {} }, aggregateOf(type, values)];
}

describe.each(REQUEST_METRICS)('$failure', ({ latency, failure }) => {
  /** Without `failed`, the run has no failure rate, like one of k6's. */
  const run = (time, failed) =>
    recorded(6, () => [
      series(latency, Array(50).fill(time)),
      ...(failed === undefined ? [] : [series(failure, Array(50).fill(0).fill(1, 0, failed))]),
    ]);
  const compared = (baseline, candidate) => compareRuns([baseline], [candidate]);

  test.each([
    ['none', 0, 1],
    ['none', 0, 50],
    ['a few', 1, 50],
    ['an unknown number', undefined, 50],
  ])('quick failures where the baseline had %s are a regression, and no gain', (_, before, after) => {
    const comparison = compared(run(10, before), run(3, after));
    expect(verdictSentence(comparison)).toContain(`regressed: ${failure}`);
    expect(comparison.changes.map(({ verdict }) => verdict)).not.toContain('improved');
    expect(regressionOf(comparison, true)).not.toBeNull();
  });

  test('a run that fails as the baseline did, or may have, is neither improved nor unchanged', () => {
    expect(compared(run(10, 50), run(10, 50)).verdict).toBe('inconclusive');
    expect(compared(run(10, 50), run(3, 50)).verdict).toBe('inconclusive');
    expect(compared(run(10), run(3, 5)).verdict).toBe('inconclusive');
    expect(compared(run(10), run(3, 0)).verdict).toBe('improved');
  });
});

test('a target that answers nothing any more has regressed', () => {
  const hung = recorded(1, () => [series('loadwright_unanswered', [3000])]);
  const comparison = compareRuns([recorded(1, () => requests('/', [10]))], [hung]);
  expect(verdictSentence(comparison)).toBe('regressed: the target stopped answering');
});

test('so has one that fell silent midway, however quick it was before', () => {
  const run = (time) => recorded(6, () => requests('/', Array(50).fill(time)));
  const silent = run(3);
  silent.ending.doubts = [{ kind: 'silent', message: '' }];
  expect(verdictSentence(compareRuns([run(10)], [silent]))).toBe('regressed: the target stopped answering');
});
