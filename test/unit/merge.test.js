import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { summaryData } from '../../src/report/summary-json.ts';
import { encodeEntry, recordOfFrames } from '../../src/results/format/frames.ts';
import { mergeParts } from '../../src/results/merge/merge.ts';
import { Recording } from '../../src/results/recording.ts';
import { aggregateOf, headerWith, randomFrom, requests } from '../support/records.js';

const gauge = (metric, value) => [{ metric, tags: {} }, aggregateOf('gauge', [value])];
const metricsOf = (record) => summaryData(record.summary(), {}).metrics;

/** The run of one segment, with a window for each list of series. */
function part(segment, windows, { start = 0, header, other, ending = {}, errors = [], phaseAt = () => 'load' } = {}) {
  const options = { ...headerWith().options, other: { executionSegment: segment, ...other } };
  const recording = new Recording(
    headerWith({ options, metrics: [builtIn.http_req_duration, builtIn.http_reqs], ...header }),
  );
  for (const [second, series] of windows.entries()) {
    const from = 1e12 + start + second * 1000;
    recording.addWindow({ from, to: from + 1000, phase: phaseAt(second), series, failures: [] }, errors);
  }
  const { duration } = recording.record;
  if (ending) recording.end({ duration, exitCode: 0, reason: null, breaches: [], health: null, ...ending });
  return { name: `part ${segment}`, record: recording.record };
}

const steady = (seconds, durations = [10]) => Array.from({ length: seconds }, () => requests('/a', durations));
const merge = (...parts) => mergeParts(parts, true);

test('any split of the samples merges to what one machine records', () =>
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 5 }),
      fc.integer({ min: 1, max: 3000 }),
      fc.integer(),
      (count, size, seed) => {
        const { uniform } = randomFrom(seed);
        const samples = Array.from({ length: size }, () => ({
          value: Math.ceil(uniform() ** 4 * 1e6) / 8,
          second: Math.floor(uniform() * 3),
          machine: Math.floor(uniform() * count),
        }));
        const windows = (keep) =>
          [0, 1, 2].map((at) =>
            requests(
              '/a',
              samples.filter((each) => each.second === at && keep(each)).map(({ value }) => value),
            ),
          );
        const whole = part(
          '0:1',
          windows(() => true),
        ).record;
        const parts = Array.from({ length: count }, (_, index) =>
          part(
            `${index}/${count}:${index + 1}/${count}`,
            windows(({ machine }) => machine === index),
          ),
        );
        const merged = merge(...parts.reverse());
        expect(metricsOf(merged)).toEqual(metricsOf(whole));
        const counts = ({ timeline }) =>
          timeline.slices.map(({ from, to, metrics }) => [from, to, metrics.get('http_reqs').count]);
        expect(counts(merged)).toEqual(counts(whole));
      },
    ),
    { numRuns: 30 },
  ));

test('thresholds are judged on the total, whatever the parts came to', () => {
  const header = { thresholds: { http_reqs: ['count==40'], http_req_duration: ['p(90)<100'] } };
  const failed = { header, ending: { exitCode: 99, reason: 'crossed' } };
  const fast = part('0:1/2', steady(1, Array(38).fill(10)), failed);
  expect(merge(fast, part('1/2:1', steady(1, [500, 500]), failed)).ending).toMatchObject({ exitCode: 0, reason: null });
  expect(merge(fast, part('1/2:1', steady(1, [10]), { header })).ending).toMatchObject({
    exitCode: 99,
    reason: "thresholds on metrics 'http_reqs' have been crossed",
  });
});

test('VUs add up at each moment, and any other gauge has its newest value', () => {
  const levels = (values, cpu) =>
    values.map((value) => [gauge(builtIn.vus, value), gauge(builtIn.loadwright_cpu, cpu)]);
  const merged = merge(part('1/2:1', levels([1, 2, 8], 20), { start: 300 }), part('0:1/2', levels([9, 3, 1], 10)));
  expect(merged.timeline.slices.map(({ metrics }) => metrics.get('vus').last)).toEqual([10, 5, 9]);
  const { vus, loadwright_cpu: cpu } = metricsOf(merged);
  expect([vus.values, cpu.values]).toEqual([
    { value: 9, min: 5, max: 10 },
    { value: 20, min: 10, max: 20 },
  ]);
});

test('parts that ran one after the other do not double the rate', () => {
  const merged = merge(part('0:1/2', steady(10)), part('1/2:1', steady(10), { start: 10_000 }));
  expect(metricsOf(merged).http_reqs.values).toEqual({ count: 20, rate: 1 });
  expect(merged.header.caveats[1]).toContain('the parts started 10s apart');
});

test('long timelines with stages line up, and survive a file', () => {
  const phaseAt = (second) => (second === 0 ? 'setup' : second < 5 ? 'warm-up' : second < 1300 ? 'load' : 'teardown');
  const errors = [{ message: 'boom', place: 'a.js:1:1', count: 2 }];
  const merged = merge(
    part('0:1/2', steady(1301), { phaseAt, errors }),
    part('1/2:1', steady(1301), { phaseAt, errors, start: 400 }),
  );
  const entries = [
    { kind: 'header', header: merged.header },
    merged.snapshot(),
    { kind: 'end', ending: merged.ending },
  ];
  const { timeline, warmUp, errors: counted } = recordOfFrames(entries.map(encodeEntry), 'file');
  const { slices } = timeline;
  expect([warmUp, counted[0].count, slices[0].phase, slices.at(-1).phase]).toEqual([4000, 4, 'setup', 'teardown']);
  expect(slices.slice(1).map(({ from }) => from)).toEqual(slices.slice(0, -1).map(({ to }) => to));
  const rates = slices
    .slice(1, -1)
    .map(({ from, to, metrics }) => (metrics.get('http_reqs').count * 1000) / (to - from));
  expect(new Set(rates)).toEqual(new Set([2]));
  expect(metricsOf(merged).http_reqs.values.count).toBe(2 * 1297);
});

test.for([
  [97, 'no part has run 1/4:1/2 or 3/4:1', part('1/2:3/4', steady(1))],
  [97, 'part 1/4:1 was cut off', part('1/4:1', steady(1), { ending: null })],
  [108, 'in part 1/4:1, aborted', part('1/4:1', steady(1), { ending: { exitCode: 108, reason: 'aborted' } })],
  [
    99,
    'in part 1/4:1, cut short',
    part('1/4:1', steady(1), {
      ending: { exitCode: 99, reason: 'cut short', breaches: [{ metric: 'checks', source: 'rate==1', value: 0 }] },
    }),
  ],
])('a total that lacks load fails with %i: %s', ([exitCode, reason, second]) => {
  const { ending } = merge(part('0:1/4', steady(1)), second);
  expect(ending).toMatchObject({ exitCode, reason: expect.stringContaining(reason) });
});

test.for([
  ['overlap, so load would be counted twice', part('1/3:1', [])],
  ['was not run with --execution-segment', part(undefined, [])],
  ['is a total that merge has saved', part(undefined, [], { header: { caveats: ['Merged from 2 parts.'] } })],
  ['executionSegment: expected', part('half', [])],
  [
    'differ in the option executionSegmentSequence',
    part('1/2:1', [], { other: { executionSegmentSequence: '0,1/2,1' } }),
  ],
  ['differ in the thresholds on http_reqs', part('1/2:1', [], { header: { thresholds: { http_reqs: ['count>1'] } } })],
  [
    'is a counter in part 0:1/2, but a gauge',
    part('1/2:1', [[gauge({ ...builtIn.vus, name: 'http_reqs' }, 1)]], { header: { metrics: [] } }),
  ],
])('parts that do not fit are refused: %s', ([message, second]) => {
  expect(() => merge(part('0:1/2', steady(1), { other: { workers: 8 } }), second)).toThrow(message);
});
