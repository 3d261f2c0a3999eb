import { describe, expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { exportedView } from '../../src/report/page/exported-view.ts';
import { shell } from '../../src/report/page/html.ts';
import { embedded } from '../../src/report/page/pages.ts';
import { runView } from '../../src/report/page/run-view.ts';
import { clock, percent, span, time } from '../../src/report/page/units.ts';
import { readExportedSummary } from '../../src/results/import/k6-summary.ts';
import { dashboardSettings } from '../../src/server/dashboard/settings.ts';
import { modelledRun } from '../support/modelled-run.js';

test('percentiles over time and against load come from merged histograms', () => {
  // An average of the seconds' medians would be 505.
  const model = (second) => ({
    vus: 1,
    requests: second % 2 ? { count: 1, latency: 1000 } : { count: 9, latency: 10 },
  });
  const { points, levels, distribution, totals } = runView(modelledRun(602, model, { jitter: 0 }));
  expect(points).toHaveLength(301);
  for (const each of [...points, ...levels]) expect(each.p50).toBeCloseTo(10, 0);
  expect(points[0]).toMatchObject({ at: 2000, rate: 5, vus: 1, errorShare: 0 });
  expect(levels).toMatchObject([{ load: 1, successRate: 5, p99: 1000 }]);
  expect(totals).toMatchObject({ count: 3010, rate: 5, p50: 10, p99: 1000 });
  expect([distribution.counts[0], distribution.counts.at(-1)]).toEqual([2709, 301]);
});

test('URLs that differ in their ids are one endpoint, which can own the tail and the commonest failure', () => {
  const model = (second) => ({
    vus: 1,
    requests: [
      { name: 'http://shop/', count: 20, failed: second < 5 ? 1 : 0, latency: 10 },
      { name: `http://shop/items/${second}`, count: 2, failed: 1, latency: 500 },
    ],
  });
  const { endpoints, failures, findings } = runView(modelledRun(60, model));
  const counts = ({ rows }) => rows.map(({ name, count }) => `${count} ${name}`);
  expect(counts(endpoints)).toEqual(['120 http://shop/items/{id}', '1200 http://shop/']);
  expect(counts(failures)).toEqual(['60 http://shop/items/{id}', '5 http://shop/']);
  expect(findings.at(-1).title).toBe('GET http://shop/items/{id} owns the tail');
});

test('the report of eight hours and 1,000 endpoints stays under 5 MB, whatever its texts', () => {
  const long = '<'.repeat(4000);
  const headers = Array.from({ length: 40 }, () => [long, long]);
  const model = (index) => {
    const name = `${index % 1000}${long}`;
    const exchange = {
      time: 0,
      method: 'GET',
      url: name,
      name,
      status: 503,
      error: '',
      requestBody: long,
      responseBody: long,
    };
    return {
      vus: 100,
      requests: { name, count: 20, failed: index < 60 ? 2 : 1, latency: 100 },
      failures: index < 60 ? [{ ...exchange, requestHeaders: headers, responseHeaders: headers }] : [],
    };
  };
  const record = modelledRun(1200, model, { length: 24_000 });
  const checkSamples = record.failures.map((each, at) => ({ ...each, check: { group: '', name: `${at}${long}` } }));
  record.notes = { ...record.notes, checkSamples };
  const run = runView(record);
  expect(run.checkSamples.length).toBeGreaterThan(0);
  expect(run).toMatchObject({ duration: 8 * 3_600_000, endpoints: { total: 1000 }, failures: { total: 1000 } });
  expect([run.points.length, run.endpoints.rows.length]).toEqual([600, 1000]);
  expect(run.failures.rows.every(({ sample }) => sample !== null)).toBe(true);
  const html = shell(new URL('../../dist/web/', import.meta.url)).join(embedded({ kind: 'report', run }));
  expect(Buffer.byteLength(html)).toBeLessThan(5e6);
  expect(html.match(/Copyright \(c\)/g)).toHaveLength(2);
});

test('a run without an ending is running or was cut off, and an empty one has a view', () => {
  const record = modelledRun(0, () => {}, { ends: false, scenarios: { odd: { executor: 'from the future' } } });
  expect(runView(record, true)).toMatchObject({
    status: 'running',
    points: [],
    findings: [],
    totals: { count: 0, p95: null },
  });
  expect(runView(record)).toMatchObject({ status: 'incomplete', reason: expect.stringContaining('cut off') });
});

test('a summary shows what it has, and is not said to have passed', () => {
  const metrics = {
    http_reqs: { count: 40, rate: 20 },
    http_req_failed: { passes: 4, fails: 36, value: 0.1 },
    http_req_duration: { med: 5, 'p(95)': 9, thresholds: { 'p(95) < 10': false, 'p(99)<20': false } },
  };
  const view = exportedView(readExportedSummary({ metrics }, 'summary.json'));
  expect(view).toMatchObject({
    status: 'imported',
    totals: { count: 40, failed: 4, errorShare: 0.1, p50: 5, p99: null },
  });
  expect(view.thresholds.rows.map(({ value }) => value)).toEqual(['9\u00a0ms', 'not exported']);
});

test('the draining of requests after the load is no level of it', () => {
  const model = (second) => ({ vus: second < 5 ? 100 : 8, requests: { count: 50, latency: 900 } });
  expect(runView(modelledRun(6, model)).levels.map(({ load }) => load)).toEqual([100]);
});

test('crossed thresholds come first, and a rounded value does not contradict its verdict', () => {
  const thresholds = { http_req_duration: ['p(95)<500', 'max<200'], checks: ['rate>0.9'] };
  const header = { thresholds, metrics: [builtIn.checks], jitter: 0 };
  const record = modelledRun(2, () => ({ vus: 1, requests: { count: 5, latency: 200.2 } }), header);
  expect(runView(record).thresholds.rows.map(({ source, passed, value }) => [source, passed, value])).toEqual([
    ['max<200', false, 'just over 200\u00a0ms'],
    ['rate>0.9', true, null],
    ['p(95)<500', true, '200\u00a0ms'],
  ]);
});

test('figures are rounded without turning some into none', () => {
  const texts = [
    ...[0, 1e-7, 0.0123, 0.5, 0.9995, 0.999999, 1].map(percent),
    ...[0.04321, 12.34, 999.6, 123_456].map(time),
    ...[59_600, 3_661_000].map(clock),
    ...[250, 59_600, 28_800_000].map(span),
  ];
  expect(texts.join('|').replaceAll('\u00a0', ' ')).toBe(
    '0%|<0.01%|1.23%|50%|99.95%|>99.99%|100%|0.0432 ms|12.3 ms|1 s|123 s|1:00|1:01:01|0.25 s|1 min|8 h',
  );
});

describe('dashboard settings', () => {
  const read = (argument, env = {}, warnings = []) => dashboardSettings(argument, env, (each) => warnings.push(each));

  test('come from arguments, then variables, then defaults', () => {
    expect(read('')).toEqual({ host: 'localhost', port: 5665, period: 1000, open: false, export: '' });
    const env = { K6_WEB_DASHBOARD_HOST: '::1', K6_WEB_DASHBOARD_PORT: '80', K6_WEB_DASHBOARD_PERIOD: '5' };
    const warnings = [];
    expect(read('port=-1&open&report=my%20run.html&tag=x', env, warnings)).toEqual({
      host: '::1',
      port: -1,
      period: 5000,
      open: true,
      export: 'my run.html',
    });
    expect(warnings).toEqual([expect.stringContaining('"tag" is not supported')]);
  });

  test.each([
    ['prot=1', {}, /no setting named "prot"\. Did you mean "?port/],
    ['port=70000', {}, /web-dashboard: port: expected at most 65535/],
    ['', { K6_WEB_DASHBOARD_PERIOD: 'soon' }, /K6_WEB_DASHBOARD_PERIOD: expected a duration/],
    ['', { K6_WEB_DASHBOARD_OPEN: 'maybe' }, /K6_WEB_DASHBOARD_OPEN: expected true or false/],
  ])('refuse %s %j', (argument, env, message) => expect(() => read(argument, env)).toThrow(message));
});
