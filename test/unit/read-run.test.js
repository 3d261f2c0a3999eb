import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { exportedSections } from '../../src/report/exported-summary.ts';
import { machineReadableSummary } from '../../src/report/summary-json.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { readRun } from '../../src/results/read-file.ts';
import { folderWith } from '../support/cli.js';
import { aggregateOf, recorded, requests } from '../support/records.js';

const read = (content) => readRun(join(folderWith({ 'in.json': content }), 'in.json'));

const metric = (name, type, more) =>
  JSON.stringify({ type: 'Metric', data: { type, contains: 'time', ...more }, metric: name });
const point = (name, second, value, tags = null) =>
  JSON.stringify({
    type: 'Point',
    data: { time: `2024-05-09T14:34:${second}.000742514+02:00`, value, tags },
    metric: name,
  });

const LINES = [
  metric('http_req_duration', 'trend', { thresholds: ['avg<20'], submetrics: [{ name: 'http_req_duration{kind:é}' }] }),
  point('http_req_duration', 10, 10, { method: 'GET', url: 'http://ann:pw@host/a', kind: 'é' }),
  point('http_req_duration', 30, 50, { method: 'GET', url: 'http://host/b' }),
  point('http_req_duration', 11, 30),
  point('http_reqs', 30, 1),
];
const TEXT = `${LINES.join('\n')}\n`;
const wide = Buffer.from(`\ufeff${LINES.join('\r\n')}`, 'utf16le');

test.each([
  ['plain', TEXT],
  ['in gzip members', Buffer.concat([gzipSync(TEXT.slice(0, 99)), gzipSync(TEXT.slice(99))])],
  ['with a mark and empty lines', `\ufeff\n${LINES.join('\n\n')}`],
  ['in UTF-16 with CRLF', wide],
  ['in big-endian UTF-16', Buffer.from(wide).swap16()],
])("k6's JSON output is read %s", async (_, content) => {
  const record = await read(content);
  const { results, duration } = record.summary();
  expect(results.get('http_req_duration').aggregate).toMatchObject({ count: 3, sum: 90 });
  expect(results.get('http_req_duration{kind:é}').aggregate.sum).toBe(10);
  expect([...results.breakdown.endpoints.values()].map(({ name }) => name)).toEqual([
    'http://****@host/a',
    'http://host/b',
  ]);
  expect([duration, record.ending.exitCode, record.timeline.slices.length]).toEqual([20_000, 99, 20]);
});

test('output that was cut off is read as far as it goes, and is incomplete', async () => {
  for (const content of [TEXT.slice(0, -30), gzipSync(TEXT).subarray(0, -9)]) {
    const record = await read(content);
    expect([record.status, record.headline().requests]).toEqual(['incomplete', 3]);
  }
});

test.each([
  ['', 'holds no results'],
  [Buffer.from('{"metrics": {"é": {}}}\n', 'latin1'), 'is not UTF-8'],
  ['a,b\n1,2\n', 'holds no results'],
  ['{"name": "a package"}', 'holds no results'],
  ['{\n"metrics": {,\n}', 'in.json:2:13: this is not valid JSON'],
  ['{"metrics": {"vus": {"value": "3"}}}', 'metric "vus": "value" is not a number'],
  [LINES[0], 'holds no samples'],
  [`\n${LINES[0]}\n{oops\n${LINES[1]}`, 'in.json:3: this line is not valid JSON'],
  [point('mine', 10, 1), 'in.json:1: no line before this one declares the metric "mine"'],
  [point('vus', 99, 1), 'in.json:1: a point needs a time'],
  [Buffer.from([0x1f, 0x8b, 9, 9, 9, 9, 9, 9, 9, 9, 9]), 'Cannot read'],
])('%j is refused with its place', (content, message) => expect(read(content)).rejects.toThrow(message));

const CHECK = { name: 'ok', passes: 3, fails: 1 };
const exported = (avg) => ({
  root_group: { path: '', checks: {}, groups: { shop: { path: '::shop', checks: { ok: CHECK }, groups: {} } } },
  metrics: {
    http_req_duration: { 'p(95)': 2 * avg, avg, thresholds: { 'avg<1': true } },
    checks: { passes: 3, fails: 1, value: 0.75, thresholds: { 'rate>0.5': false } },
  },
});
const DATA = {
  root_group: { path: '', checks: [], groups: [{ path: '::shop', checks: [CHECK], groups: [] }] },
  metrics: {
    http_req_duration: {
      type: 'trend',
      contains: 'time',
      values: { avg: 10, 'p(95)': 20 },
      thresholds: { 'avg<1': { ok: false } },
    },
    checks: { type: 'rate', values: { rate: 0.75, passes: 3, fails: 1 }, thresholds: { 'rate>0.5': { ok: true } } },
  },
};

test.each([exported(10), DATA])('both shapes of summary show the same, and only what they hold', async (value) => {
  const [, ...sections] = exportedSections(await read(JSON.stringify(value, null, 2)));
  expect(sections.flatMap(({ table }) => table.rows.map((row) => row.map((cell) => cell.text ?? cell)))).toEqual([
    ['checks', '✓ rate>0.5'],
    ['http_req_duration', '✗ avg<1'],
    ['✗ shop › ok', '3', '1'],
    ['checks', '75.00%  3 out of 4'],
    ['http_req_duration', 'avg=10ms  p(95)=20ms'],
  ]);
});

test('the machine-readable summary is read too', async () => {
  const record = recorded(2, () => [
    ...requests('/a', [10, 10, 10, 10], 1),
    [{ metric: builtIn.checks, tags: { check: 'ok' } }, aggregateOf('rate', [1, 0])],
  ]);
  const summary = await read(JSON.stringify(machineReadableSummary(record.summary(), 'script.js')));
  expect(summary).toMatchObject({ duration: 2000, checks: [{ group: '', name: 'ok', passes: 2, fails: 2 }] });
  expect(Object.fromEntries(summary.metrics.map(({ metric, values }) => [metric.name, values]))).toMatchObject({
    checks: { rate: 0.5, passes: 2, fails: 2 },
    http_req_duration: { avg: 10 },
    http_req_failed: { rate: 0.25, passes: 2, fails: 6 },
    http_reqs: { count: 8, rate: 4 },
  });
});

test('the summary of a run that lost an agent does not pass for a whole one', async () => {
  const partial = await read(JSON.stringify({ ...exported(10), incomplete: 'agent 2 was lost' }));
  expect(exportedSections(partial)[0].lines[1].text).toContain('agent 2 was lost');
  expect(compareRuns([partial], [partial]).warnings[0]).toContain('did not finish its load');
});

test('summaries are judged only as repeats', async () => {
  const side = (...averages) => Promise.all(averages.map((avg) => read(JSON.stringify(exported(avg)))));
  expect(compareRuns(await side(10), await side(20)).verdict).toBe('inconclusive');
  expect(compareRuns(await side(10, 10.2, 9.9), await side(20, 19.5, 20.1)).verdict).toBe('regressed');
});
