import { expect, test } from 'vitest';
import { latenessBucket } from '../../src/base/lateness.ts';
import { HealthRecord } from '../../src/engine/health.ts';

const CALM = { length: 1000, cpu: 10, workerBusy: 20, worstLag: 1, heldUp: 0, lateness: [100] };
const late = (ms, count) => ({
  lateness: Object.assign(Array(40).fill(0), { 0: 100 - count, [latenessBucket(ms)]: count }),
});
const FULL = { workerBusy: 99 };
const HELD = { worstLag: 80, heldUp: 160 };

test.each([
  ['one full second in ten', 10, [FULL], 5, []],
  ['two full seconds in three', 3, [FULL, FULL], 5, ['saturated']],
  ['five full seconds in an hour', 3600, Array(5).fill(FULL), 5, ['saturated']],
  ['hold-ups that reach the p99', 10, [HELD], 5, ['lag']],
  ['the same in an hour', 3600, [HELD], 5, []],
  ['the same with no requests', 10, [HELD], Number.POSITIVE_INFINITY, []],
  ['a run of one cold second', 1, [{ ...FULL, ...HELD }], 5, []],
  ['the same beside slow requests', 10, [HELD], 2000, []],
  ['one answer in ten timed 5 ms late', 10, Array(10).fill(late(5, 10)), 20, ['lag']],
  ['the same beside slow requests', 10, Array(10).fill(late(5, 10)), 200, []],
  ['one in fifty timed 30 ms late', 10, Array(10).fill(late(30, 2)), 20, ['lag']],
  ['all timed 0.4 ms late', 10, Array(10).fill(late(0.4, 99)), 1, []],
  ['a few late ones in a short run', 2, [late(30, 3)], 20, []],
])('%s', (_, seconds, bad, requestTime, kinds) => {
  const record = new HealthRecord();
  for (let second = 0; second < seconds; second++) record.add({ ...CALM, ...bad[second] });
  expect(record.judge({ requestTime: () => requestTime }).warnings.map(({ kind }) => kind)).toEqual(kinds);
});

test('the distortion is given in milliseconds', () => {
  const record = new HealthRecord();
  for (const reading of [late(4, 20), late(30, 3)]) record.add({ ...CALM, ...reading });
  const { distortion, warnings } = record.judge({ requestTime: () => 10 });
  expect([distortion.p95 / 4, distortion.p99 / 30]).toEqual([expect.closeTo(1, 0.3), expect.closeTo(1, 0.3)]);
  expect(warnings[0].message).toContain('by about 4.8 ms at p95 and 27 ms at p99');
});
