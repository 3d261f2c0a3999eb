import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Breakdown } from '../../src/metrics/breakdown.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { trafficOf } from '../../src/metrics/traffic.ts';
import { framesOfFile, recordOfFrames } from '../../src/results/format/frames.ts';
import { K6JsonReader } from '../../src/results/import/k6-json.ts';
import { mergeParts } from '../../src/results/merge/merge.ts';
import { countChecks } from '../../src/results/summary.ts';
import { verdictOf, withComparison } from '../../src/results/verdict.ts';
import { aggregateOf, recorded, requests } from '../support/records.js';

const judged = (thresholds) => ({ header: { thresholds, metrics: [builtIn.http_req_duration, builtIn.checks] } });
const summaryWith = (thresholds) => recorded(1, () => requests('/a', [10]), judged(thresholds)).summary();
const SILENCE = { loadStart: 1e12, lastAnswer: 1e12 + 2000, waited: 12_000 };

test('the weightiest ground gives the exit code, and the doubts stay', () => {
  const all = { silence: SILENCE, unwritten: ['a.json'], failOn: ['no-data'] };
  const held = summaryWith({ checks: ['rate>0.9'] });
  const verdicts = [
    verdictOf({ ...all, summary: held, fault: { exitCode: 108, message: 'aborted' } }),
    verdictOf({ ...all, summary: summaryWith({ http_req_duration: ['max<1'] }) }),
    verdictOf({ ...all, summary: held }),
    withComparison(verdictOf({ ...all, summary: held, silence: null }), 'regressed', []),
    verdictOf({ ...all, summary: held, silence: null }),
    verdictOf({ summary: held, failOn: ['no-data'] }),
    verdictOf({ summary: held, failOn: ['cut'] }),
    verdictOf({ summary: summaryWith({}), silence: SILENCE }),
  ];
  expect(
    verdicts.map(({ exitCode, ground, doubts }) => `${exitCode} ${ground} ${doubts.map(({ kind }) => kind)}`),
  ).toEqual([
    '108 fault no-data,silent',
    '99 thresholds silent',
    '99 silence no-data,silent',
    '99 regression no-data',
    '104 file no-data',
    '99 doubt no-data',
    '0 null no-data',
    '0 null silent',
  ]);
  expect(verdicts[2].reason).toMatch(/^the target fell silent 2s into the load, at 01:46:42 UTC: .* waited for 12s/);
});

test('an ending of the first release gets the doubts that its samples show', () => {
  expect(recorded(1, () => [], judged({ checks: ['rate>0.9'] })).verdict).toEqual({
    exitCode: 0,
    ground: null,
    reason: null,
    doubts: [{ kind: 'no-data', message: "the thresholds on 'checks' had no data to judge" }],
    failOn: [],
  });
});

test('a stored verdict is read as it was given', () => {
  const bytes = readFileSync(new URL('../fixtures/history/v1-doubts.lwrun', import.meta.url));
  const { verdict, ending } = recordOfFrames(framesOfFile(bytes, 'a'), 'a');
  expect(verdict).toMatchObject({ exitCode: 99, ground: 'silence', doubts: [{ kind: 'silent' }], failOn: ['cut'] });
  expect(ending).toMatchObject({ silence: SILENCE, rows: [{ name: 'users', length: 10, unused: 2, ranOut: false }] });
});

test("a segment's silence fails the total, unless another segment got answers meanwhile", () => {
  const part = (name, seconds, silence) => {
    const open = recorded(14, (second) => (second < seconds ? requests('/a', [10]) : []), {
      ...judged({ http_req_duration: ['max<100'] }),
      ended: false,
    });
    const verdict = open.judge({ silence });
    return { name, record: open.endedWith({ duration: 14_000, ...verdict, breaches: [], health: null, silence }) };
  };
  expect(mergeParts([part('a', 2, SILENCE), part('b', 3, null)], false).verdict.ground).toBe('silence');
  expect(mergeParts([part('a', 2, SILENCE), part('b', 14, null)], false).verdict.ground).toBeNull();
});

test('the requests of all protocols count together, and the busiest one gives the times', () => {
  const totals = {
    http_req_duration: { count: 2, sum: 20 },
    http_req_failed: { count: 2, sum: 0 },
    grpc_req_duration: { count: 5, sum: 5 },
    loadwright_grpc_failed: { count: 6, sum: 6 },
  };
  expect(trafficOf((name) => totals[name])).toMatchObject({
    requests: 8,
    failed: 6,
    failedRate: 0.75,
    durations: totals.grpc_req_duration,
  });
});

test.each([
  ['its name', { check: '(other)' }, { a: [1, 1], '(other)': [2, 1] }],
  ['all its tags', {}, { a: [1, 1], '(other)': [2, 1] }],
  ['its group', { group: '(other)', check: 'b' }, { a: [1, 1], b: [2, 1] }],
])('no check is listed as passed that may have failed, if a failure has lost %s', (_, tags, expected) => {
  const breakdown = new Breakdown(false);
  for (const [own, values] of [
    [{ check: 'a' }, [1, 0]],
    [{ check: 'b' }, [1, 1]],
    [tags, [0]],
  ]) {
    for (const view of breakdown.route({ metric: builtIn.checks, tags: own })) view.merge(aggregateOf('rate', values));
  }
  const checks = [...breakdown.checks.values()];
  expect(Object.fromEntries(countChecks(checks).map(({ name, passes, fails }) => [name, [passes, fails]]))).toEqual(
    expected,
  );
  expect(checks.filter(({ outcomes }) => outcomes.sum === outcomes.count)).toEqual([]);
});

test('a run in which most requests failed is in doubt, unless a threshold has judged them', () => {
  const doubts = (failed, thresholds = {}) =>
    recorded(1, () => requests('/a', [1, 1, 1, 1], failed), {
      header: { thresholds, metrics: [builtIn.http_req_failed] },
    }).verdict.doubts;
  expect(doubts(3)).toEqual([
    { kind: 'failures', message: '3 of 4 requests failed, and http_req_failed has no threshold' },
  ]);
  expect([doubts(1), doubts(3, { http_req_failed: ['rate<0.9'] })]).toEqual([[], []]);
});

test.each([
  ["k6's", () => []],
  ['ours', (status) => [['loadwright_grpc_failed', Number(status > 0)]]],
])('failed gRPC calls count once in JSON output: %s', (_, more) => {
  const reader = new K6JsonReader('a.json', 0);
  for (const status of [14, 0, 14, 13]) {
    for (const [metric, value] of [['grpc_req_duration', 5], ...more(status)]) {
      const data = { time: '2024-05-09T14:34:45Z', value, tags: { status: String(status) } };
      reader.addLine(JSON.stringify({ type: 'Point', metric, data }));
    }
  }
  expect(reader.finish(false).headline()).toEqual({ requests: 4, p95: 5, failedRate: 0.75 });
});

test('further thresholds are judged together with those of the run', () => {
  const record = recorded(1, () => requests('/a', [1, 1], 2), judged({ checks: ['rate>0.9'] }));
  const { exitCode, doubts } = record.verdictWith({ http_req_failed: ['rate<0.01'] });
  expect([exitCode, doubts.map(({ kind }) => kind)]).toEqual([99, ['no-data']]);
});
