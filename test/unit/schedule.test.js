import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readScenario, workloadOf } from '../../src/options/scenarios.ts';
import { planRun } from '../../src/plan/plan.ts';
import { arrivalsOf, rampShifts } from '../../src/plan/schedule.ts';

const scenario = (executor, fields) => readScenario({ executor, ...fields }, '');
const constant = (fields) =>
  arrivalsOf(workloadOf(scenario('constant-arrival-rate', { preAllocatedVUs: 1, ...fields })));
const ramping = (fields) => arrivalsOf(workloadOf(scenario('ramping-arrival-rate', { preAllocatedVUs: 1, ...fields })));

const stages = (most) =>
  fc
    .array(fc.record({ duration: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 5000 })), target: fc.nat(most) }), {
      maxLength: 6,
    })
    .filter((all) => all.some(({ duration }) => duration > 0));

/** The ramp's height at a time, and the area under it up to there. */
function walk(start, all, time) {
  let [level, area, left] = [start, 0, time];
  for (const { duration, target } of all) {
    const spent = Math.min(left, duration);
    const reached = duration === 0 ? target : level + ((target - level) * spent) / duration;
    [area, level, left] = [area + ((level + reached) / 2) * spent, reached, left - spent];
    if (spent < duration) break;
  }
  return { level, area };
}

describe('arrivals', () => {
  test.each([
    [{ rate: 30, duration: '30s' }, 900],
    [{ rate: 1, duration: '3s' }, 3],
    [{ rate: 10, duration: '1.1s' }, 11],
    [{ rate: 90, timeUnit: '1m', duration: '10s' }, 15],
    [{ rate: 1, timeUnit: '1h', duration: '1s' }, 1],
    [{ rate: 3, timeUnit: '0.3s', duration: '0.9s' }, 9],
    [{ rate: 1_000_000, duration: '24h' }, 86_400_000_000],
  ])('%j makes %d', (fields, total) => expect(constant(fields).total).toBe(total));

  test('a constant rate is evenly spaced and fills its duration', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 1e5 }), fc.integer({ min: 1, max: 1e7 }), (rate, duration) => {
        const { total, dueAt } = constant({ rate, duration });
        expect(dueAt(0)).toBe(0);
        expect(dueAt(total - 1)).toBeLessThan(duration);
        expect(dueAt(total)).toBeGreaterThanOrEqual(duration);
      }),
    );
  });

  test('a ramp keeps within half an arrival of the area under its rate', () => {
    fc.assert(
      fc.property(fc.nat(100), stages(100), (startRate, all) => {
        const { total, dueAt } = ramping({ startRate, stages: all });
        const length = all.reduce((sum, { duration }) => sum + duration, 0);
        expect(Math.abs(total - walk(startRate, all, length).area / 1000)).toBeLessThanOrEqual(0.500001);
        const times = Array.from({ length: total }, (_, index) => dueAt(index));
        expect(times).toEqual(times.toSorted((a, b) => a - b));
        expect(
          times.every(
            (time, index) => time < length && Math.abs(walk(startRate, all, time).area / 1000 - index - 0.5) < 1e-6,
          ),
        ).toBe(true);
        if (total > 0) expect(dueAt(0)).toBe(times[0]);
      }),
    );
  });

  test('nothing arrives while the rate is zero', () => {
    const { total, dueAt } = ramping({ stages: ['10s:0', '0s:5', '2s:5'] });
    expect([total, dueAt(0)]).toEqual([10, 10_100]);
  });
});

describe('ramping VUs', () => {
  const shiftsOf = (fields, number) => {
    const ramp = scenario('ramping-vus', fields);
    return rampShifts(workloadOf(ramp), ramp.gracefulStop, number);
  };

  test('the number at work is within one of the ramp', () => {
    fc.assert(
      fc.property(fc.nat(20), stages(20), fc.double({ min: 0, max: 0.999, noNaN: true }), (startVUs, all, fraction) => {
        const time = Math.floor(fraction * all.reduce((sum, { duration }) => sum + duration, 0)) + 0.25;
        const atWork = Array.from({ length: 21 }, (_, i) => shiftsOf({ startVUs, stages: all }, i + 1)).filter(
          (shifts) => shifts.some(({ start, end }) => start <= time && time < end),
        );
        expect(Math.abs(atWork.length - walk(startVUs, all, time).level)).toBeLessThan(1);
      }),
      { numRuns: 300 },
    );
  });

  test('a VU that is ramped down gets gracefulRampDown, and one that lasts gets gracefulStop', () => {
    const fields = { startVUs: 2, stages: ['2s:1', '3s:1'], gracefulRampDown: '1s', gracefulStop: '7s' };
    expect(shiftsOf(fields, 2)).toEqual([{ start: 0, end: 2000, cutAt: 3000 }]);
    expect(shiftsOf(fields, 1)).toEqual([{ start: 0, end: 5000, cutAt: 12_000 }]);
  });

  test('a VU that is wanted again within its grace is not cut', () => {
    const fields = { startVUs: 1, stages: ['1s:0', '1s:1', '1s:1'], gracefulStop: '0s' };
    expect(shiftsOf({ ...fields, gracefulRampDown: '5s' }, 1)[0].cutAt).toBe(3000);
    expect(shiftsOf({ ...fields, gracefulRampDown: '500ms' }, 1)[0].cutAt).toBe(1500);
  });
});

test('a plan never gives a VU to two scenarios at once, and makes no more VUs than the busiest moment needs', () => {
  const time = (min) => fc.integer({ min, max: 10 });
  const one = fc.record({
    vus: fc.integer({ min: 1, max: 5 }),
    startTime: time(0),
    duration: time(1),
    gracefulStop: time(0),
  });
  fc.assert(
    fc.property(fc.array(one, { minLength: 1, maxLength: 6 }), (all) => {
      const plan = planRun({ ...all.map((fields) => scenario('constant-vus', fields)) }, 3);
      let busiest = 0;
      for (let at = 0; at < 30; at++) {
        const ids = plan.scenarios
          .filter(({ scenario: s }) => s.startTime <= at && at < s.startTime + workloadOf(s).duration + s.gracefulStop)
          .flatMap(({ vuIds }) => [...vuIds]);
        expect(new Set(ids).size).toBe(ids.length);
        busiest = Math.max(busiest, ids.length);
      }
      expect(plan).toMatchObject({ vus: busiest, workers: Math.min(3, busiest) });
    }),
  );
});
