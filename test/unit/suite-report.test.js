import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { UsageLog } from '../../src/launch/instance.ts';
import { Aggregate } from '../../src/metrics/aggregate.ts';
import { readHistory } from '../../src/suite/history/files.ts';
import { sketchOf } from '../../src/suite/history/shape.ts';
import { reportCsv, reportMarkdown } from '../../src/suite/report/documents.ts';
import { reportOf } from '../../src/suite/report/standings.ts';
import { stretchOf } from '../../src/suite/run/measure.ts';
import { resultOf } from '../../src/suite/run/result.ts';
import { orderOf } from '../../src/suite/run/runner.ts';
import { folderWith, ROOT } from '../support/cli.js';

const FIXTURES = join(ROOT, 'test/fixtures/suite/history');
const NAME = readdirSync(FIXTURES)[0];
const TEXT = readFileSync(join(FIXTURES, NAME), 'utf8');

function aggregate(type, values) {
  const total = new Aggregate(type);
  for (const value of values) total.add(value, 0);
  return total;
}

/** A repeat of so many seconds, in which each request takes `ms`. */
const repeat = (requests, { ms = 10, seconds = 1, failed = 0, checks = [], paused = 0, custom = [] } = {}) => ({
  from: 0,
  to: seconds * 1000,
  finished: requests,
  durations: aggregate('trend', Array(requests).fill(ms)),
  failures: aggregate('rate', Array(requests).fill(0).fill(1, 0, failed)),
  checks: aggregate('rate', checks),
  warnings: [],
  paused,
  custom,
});

function runOf(day, repeatsByTarget, { problems = [], ...more } = {}) {
  const fixture = JSON.parse(TEXT);
  const names = [...Object.keys(repeatsByTarget), ...problems.map(({ target }) => target)];
  const targets = names.map((name) => ({ name, ours: false, version: `v${day}`, bump: null, reasons: [] }));
  const time = new Date(Date.UTC(2026, 0, day)).toISOString();
  const manifest = { ...fixture.manifest, time, baseline: 'base', scenarios: ['get'], targets, ...more };
  const results = Object.entries(repeatsByTarget).map(([name, repeats]) => resultOf(name, 'get', repeats, []));
  return { ...fixture, id: `day${day}`, manifest, results, problems };
}

const standing = (run, history = [], names = []) => reportOf(run, history, names).scenarios[0];
const byTarget = ({ rows }) => Object.fromEntries(rows.map((row) => [row.target, row]));

test('the figures of repeats are those of all their requests together', () => {
  const result = resultOf('a', 'get', [repeat(990), repeat(10, { ms: 500, seconds: 3, failed: 5 })], []);
  // The mean of the two p95s would be 255 ms, and that of the two rates 497.
  expect(result).toMatchObject({ requests: 1000, rps: 250, avg: 14.9, med: 10, p95: 10, errorRate: 0.005 });
  expect(result.repeats.map(({ p95 }) => p95)).toEqual([10, 500]);
  expect(sketchOf(result.histogram)).toMatchObject({ count: 1000, max: 500 });
});

test.for([
  ['leaves out the wait for a straggler', [200, 200, 9, 0, 0, 1], { to: 1980, finished: 400 }],
  ['keeps the last answers where all are slow', [0, 10, 10], { to: 2980, finished: 20 }],
  ['is not zero if every answer is late', [0, 0, 0, 2], { to: 3980, finished: 2 }],
])('the rate of a load of two seconds %s', ([, counts, expected]) => {
  const slices = counts.map((count, second) => ({
    from: Math.max(0, second * 1000 - 20),
    to: second * 1000 + 980,
    metrics: new Map(count > 0 ? [['http_req_duration', { count }]] : []),
  }));
  expect(stretchOf(slices, 2000)).toEqual({ from: 0, ...expected });
});

test('custom figures are of all repeats together, and a repeat without samples has no time but a count', () => {
  const total = (name, type, values) => ({ metric: { name, type }, better: 'lower', total: aggregate(type, values) });
  const repeats = [
    repeat(1, {
      custom: [total('wait', 'trend', [1, 1, 1]), total('retries', 'counter', [6]), total('pool', 'gauge', [9, -2])],
    }),
    repeat(1, { seconds: 2, custom: [total('wait', 'trend', [9]), total('pool', 'gauge', [4])] }),
    repeat(1),
  ];
  const choices = [
    { name: 'wait', statistics: ['avg', 'count', 'value'] },
    { name: 'retries', statistics: ['count', 'rate'], better: null },
  ];
  const { metrics, warnings } = resultOf('a', 'get', repeats, [], choices);
  expect(metrics.map((each) => [each.name, each.statistic, each.better, each.value, each.repeats])).toEqual([
    ['wait', 'avg', 'lower', 3, [1, 9, null]],
    ['wait', 'count', null, 2, [3, 1, null]],
    ['retries', 'count', null, 2, [6, 0, 0]],
    ['retries', 'rate', null, 1.5, [6, 0, 0]],
    ['pool', 'value', 'lower', 1, [-2, 4, null]],
  ]);
  expect(warnings).toEqual(['wait is a trend, which has no value']);
});

test('usage is that of the measured stretch alone', () => {
  const log = new UsageLog();
  const samples = [
    [0, 0, 1],
    [1000, 2000, 900],
    [2000, 2500, 70],
    [3000, 3000, 80],
    [4000, 5000, 900],
  ];
  for (const [time, cpu, memory] of samples) log.samples.push({ time, cpu, memory });
  expect(log.between(1200, 3000)).toEqual({ cpu: 0.5, memory: 80 });
  expect(log.between(5000, 6000)).toBeNull();
});

test('over the repeats, each target runs early, midway and late', () => {
  const orders = (names) => [1, 2, 3].map((number) => orderOf([...names], number, 3).join(''));
  expect(orders('abcdef')).toEqual(['abcdef', 'cdefab', 'efabcd']);
  expect(orders('ab')).toEqual(['ab', 'ba', 'ab']);
});

describe('standings', () => {
  const steady = (rate, more) => [repeat(rate - rate / 10, more), repeat(rate + rate / 10, more)];

  test('a target that fails requests or checks cannot win, and has no multiplier', () => {
    const broken = { failing: steady(900, { failed: 1 }), wrong: steady(800, { checks: [0, 1] }) };
    const result = standing(runOf(9, { base: steady(100), ours: steady(250), ...broken }));
    expect(result).toMatchObject({ winner: 'ours', verdict: 'ours wins, at 2.50× the rate of base.' });
    expect(result.rows.map(({ target, multiplier }) => [target, multiplier?.value])).toEqual([
      ['ours', 2.5],
      ['base', 1],
      ['failing', undefined],
      ['wrong', undefined],
    ]);
    expect(result.rows[0].spread).toBeCloseTo(0.1);
    expect(standing(runOf(9, broken)).winner).toBeNull();
  });

  test("a multiplier's interval comes from the pairs, so a machine that slows both sides does not widen it", () => {
    const side = (rates) => rates.map((rate) => repeat(rate, { ms: 8000 / rate }));
    const report = reportOf(runOf(9, { base: side([100, 50, 200]), ours: side([200, 110, 380]) }), [], []);
    const { ours, base } = byTarget(report.scenarios[0]);
    // The ratios are 2, 2.2 and 1.9, and Student's t for three is 4.303.
    expect(ours.multiplier.interval).toEqual([expect.closeTo(1.6871, 3), expect.closeTo(2.4415, 3)]);
    expect(ours.multiplier.times.avg.interval).toEqual([expect.closeTo(1 / 2.4415, 3), expect.closeTo(1 / 1.6871, 3)]);
    expect(base.multiplier.interval).toBeNull();
    expect(reportMarkdown(report)).toContain('| ours | 1.97× (1.69–2.44) | 0.51× (0.41–0.59) |');
    const [{ multiplier_low, avg_multiplier }] = parse(reportCsv(report), { columns: true });
    expect([Number(multiplier_low), Number(avg_multiplier)]).toEqual([expect.closeTo(1.687), expect.closeTo(0.507)]);
    const stored = standing(runOf(9, { ours: side([200, 110]) }), [runOf(1, { base: side([100, 50]) })], ['base']);
    expect(byTarget(stored).ours.multiplier).toMatchObject({ sameRun: false, interval: null });
  });

  test('where pauses set the rate, latency ranks', () => {
    const paced = (paused) => runOf(9, { base: steady(200, { ms: 40, paused }), ours: steady(100, { ms: 2, paused }) });
    expect(standing(paced(0.4))).toMatchObject({ rankedBy: 'rate', winner: 'base' });
    expect(standing(paced(0.9))).toMatchObject({ verdict: 'ours wins, at 0.050× the mean latency of base.' });
    expect(reportMarkdown(reportOf(paced(0.9), [], []))).toMatch(
      /pauses take up to 90%[\s\S]*Mean latency.*\n {2}bar \[2, 40\]/,
    );
  });

  test('a stored result counts only under the limits that its target has now', () => {
    const [old, own] = [runOf(1, { rival: steady(50) }), { cpus: 1, memory: 2 ** 31 }];
    const newer = runOf(2, { rival: steady(100) });
    newer.manifest.targets[0].limits = own;
    const originUnder = (limits) =>
      byTarget(reportOf(runOf(9, { base: steady(10) }), [old, newer], ['rival'], limits).scenarios[0]).rival.origin.id;
    expect([originUnder({}), originUnder({ rival: { ...own, cpus: null } })]).toEqual(['day1', 'day2']);
  });

  test('nobody wins by less than the repeats differ', () => {
    expect(standing(runOf(9, { base: steady(100), ours: steady(110) })).verdict).toMatch(/No winner.*overlap/);
  });

  test('a stored result shows its age, cannot win, and is no control', () => {
    const history = [
      runOf(1, { base: steady(50), rival: steady(50) }),
      runOf(2, { base: steady(100), rival: steady(1000) }),
      runOf(3, { base: steady(10) }, { limits: { cpus: 8, memory: null } }),
      runOf(4, { heavy: steady(10) }, { profile: { name: 'quick', startVUs: 999, stages: [] } }),
      runOf(20, { base: steady(10) }),
    ];
    const run = runOf(16, { ours: steady(200) });
    const names = ['base', 'rival', 'heavy'];
    const result = standing(run, history, names);
    expect(result.winner).toBeNull();
    expect(byTarget(result)).toMatchObject({
      ours: { source: 'fresh', multiplier: { value: 2, sameRun: false } },
      base: { source: 'stored', version: 'v2', origin: { id: 'day2', age: 14 } },
      rival: { source: 'stored', multiplier: { value: 10, sameRun: true } },
      heavy: { source: 'none' },
    });
    const markdown = reportMarkdown(reportOf(run, history, names));
    expect(markdown).toMatch(/\| ours \| █+ \| 200 \| ±10.0% \| ≈2.00× \|/);
    expect(markdown).toContain('| base (baseline, stored, 14 days old) | ░ |');
    expect(markdown).toContain('x-axis ["ours", "rival (stored)", "base (stored)"]');
    expect(markdown).toContain('bar [200, 1000, 100]');
  });

  test('a stored result does not stand in for a target that has failed, whose words stay text', () => {
    const problems = [{ target: 'base', scenario: null, kind: 'died', message: '=1+1, | <b>\n@all' }];
    const report = reportOf(runOf(9, { ours: steady(200) }, { problems }), [runOf(1, { base: steady(100) })], []);
    expect(parse(reportCsv(report), { columns: true })).toMatchObject([
      { target: 'ours', source: 'fresh', rps: '200', rps_min: '180', p99_ms: '10', multiplier: '' },
      { target: 'base', source: 'failed', rps: '', remarks: "'=1+1, | <b>\n@all" },
    ]);
    expect(reportMarkdown(report)).not.toMatch(/<b>|@all/);
  });
});

describe('the history', () => {
  const read = (content) => readHistory(folderWith({ [NAME]: content, 'notes.json': '[]' }));

  test('of format 1 is read, also as git on Windows leaves it', () => {
    const [run] = readHistory(FIXTURES);
    expect(run.results.map(({ target }) => target)).toEqual(['opaque', 'signed', 'oidc-provider']);
    for (const { histogram, p95 } of run.results) expect(sketchOf(histogram).percentile(95) / p95).toBeCloseTo(1, 1);
    expect(read(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`)).toEqual([run]);
  });

  test("of format 1 with custom metrics, pauses and a target's own limits is read", () => {
    const [run] = readHistory(`${FIXTURES}-metrics`);
    const report = reportOf(run, [], []);
    expect(reportMarkdown(report)).toContain('for oidc-provider-stored, 1 core, 1536 MB');
    expect(parse(reportCsv(report), { columns: true })[0]).toMatchObject({
      paused: '0.25',
      'metric:token_length max': '43',
    });
  });

  test.for([
    [TEXT.replace('"version": 1', '"version": 2'), /format 2, which is newer/],
    [TEXT.replace(/"rps": [\d.]+/, '"rps": "fast"'), /damaged: results\[0\].rps: expected a number/],
    [TEXT.replace(/"histogram": "\S+"/, '"histogram": "AAA"'), /expected a histogram/],
    [`<<<<<<< HEAD\n${TEXT}`, /json:1:1: this is not valid JSON/],
  ])('names the fault of a file (%#)', ([text, message]) => {
    expect(() => read(text)).toThrow(message);
  });
});
