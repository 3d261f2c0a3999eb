import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readScenario, workloadOf } from '../../src/options/scenarios.ts';
import { arrivalsOf } from '../../src/plan/schedule.ts';

const scenarioOf = (fields) =>
  readScenario(
    { executor: `${fields.stages ? 'ramping' : 'constant'}-arrival-rate`, preAllocatedVUs: 1, ...fields },
    '',
  );
const poisson = (fields, name) => arrivalsOf(workloadOf(scenarioOf({ ...fields, arrivals: 'poisson' })), name);
const timesOf = ({ total, dueAt }) => Array.from({ length: total }, (_, index) => dueAt(index));

const stage = fc.record({ duration: fc.integer({ min: 1, max: 3000 }), target: fc.nat(400) });
const shape = fc.oneof(
  fc.record({ rate: fc.integer({ min: 1, max: 400 }), duration: fc.integer({ min: 1, max: 9000 }) }),
  fc.record({ startRate: fc.nat(400), stages: fc.array(stage, { minLength: 1, maxLength: 4 }) }),
);

/** How far numbers that should be uniform from 0 to 1 are from it, by Kolmogorov's measure. Over 2.3 is 1 in 20,000. */
function misfit(values) {
  const sorted = Float64Array.from(values).sort();
  const worst = sorted.reduce((most, value, i) => Math.max(most, Math.abs(value - (i + 0.5) / sorted.length)), 0);
  return worst * Math.sqrt(sorted.length);
}

test('it has as many arrivals as the even schedule, in order and in time, however they are asked for', () => {
  fc.assert(
    fc.property(shape, fc.maxSafeNat(), fc.array(fc.nat()), (fields, seed, picks) => {
      const times = timesOf(poisson({ ...fields, seed }));
      const length = fields.duration ?? fields.stages.reduce((sum, { duration }) => sum + duration, 0);
      expect(times.length).toBe(arrivalsOf(workloadOf(scenarioOf(fields))).total);
      expect(times.every((time, i) => time >= (times[i - 1] ?? 0) && time < length)).toBe(true);
      const { total, dueAt } = poisson({ ...fields, seed });
      const indexes = total === 0 ? [] : picks.map((pick) => pick % total);
      expect(indexes.map(dueAt)).toEqual(indexes.map((index) => times[index]));
    }),
  );
});

test('gaps are exponential, and the count in a second varies as much as its mean', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const times = timesOf(poisson({ rate: 50, duration: '1000s', seed }));
      expect(misfit(times.map((time, i) => 1 - Math.exp(-(time - (times[i - 1] ?? 0)) / 20)))).toBeLessThan(2.3);
      const counts = new Array(1000).fill(0);
      for (const time of times) counts[Math.floor(time / 1000)]++;
      const variance = counts.reduce((sum, count) => sum + (count - 50) ** 2, 0) / 1000;
      expect(Math.abs(variance / 50 - 1)).toBeLessThan(0.2);
    }),
    { numRuns: 5 },
  );
});

test('the count in half of a run varies from seed to seed as chance would have it', () => {
  const squares = Array.from({ length: 1000 }, (_, seed) => {
    // The middle one of 9,999 uniform points has a standard deviation of 1/200.
    const middle = poisson({ rate: 9999, duration: '1s', seed }).dueAt(4999);
    return ((middle - 500) / 5) ** 2;
  });
  expect(Math.abs(squares.reduce((sum, each) => sum + each) / 1000 - 1)).toBeLessThan(0.15);
});

test('on a ramp they follow the rate, and none comes while it is zero', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const times = timesOf(poisson({ stages: ['5s:0', '10s:2000'], seed }));
      expect(times[0]).toBeGreaterThan(5000);
      expect(misfit(times.map((time) => ((time - 5000) / 10_000) ** 2))).toBeLessThan(2.3);
    }),
    { numRuns: 5 },
  );
});

test('the seed chooses the schedule, or else the name does', () => {
  const first = (seed, name) => poisson({ rate: 10, duration: '1m', seed }, name).dueAt(0);
  expect(first(7, 'a')).toBe(first(7, 'b'));
  expect(new Set([first(7, 'a'), first(8, 'a'), first(undefined, 'a'), first(undefined, 'b')]).size).toBe(4);
});

test('an arrival far into a long run is found at once', () => {
  const { total, dueAt } = poisson({ rate: 1_000_000, duration: '24h' });
  expect(Math.abs(dueAt(total / 2) - 43_200_000)).toBeLessThan(1000);
  expect(dueAt(total / 2 + 1)).toBeGreaterThanOrEqual(dueAt(total / 2));
});
