import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readScenario, workloadOf } from '../../src/options/scenarios.ts';
import { equalSegment, parseSegment, readSegment, readSequence } from '../../src/options/segments.ts';
import { planRun } from '../../src/plan/plan.ts';
import { planPart } from '../../src/plan/plan-part.ts';
import { arrivalsIn, arrivalsOf } from '../../src/plan/schedule.ts';
import { countBelow, placeAt, placesOf } from '../../src/plan/share.ts';

const upTo = (max, min = 1) => fc.integer({ min, max });
const range = (length, from = 0) => Array.from({ length }, (_, index) => from + index);
const sorted = (lists) => lists.flatMap((list) => [...list]).sort((a, b) => a - b);
const placesBelow = (share, limit) => range(countBelow(share, limit)).map((index) => placeAt(share, index));

const stages = fc.array(fc.record({ duration: upTo(3000), target: upTo(40, 0) }), { minLength: 1, maxLength: 3 });
const arrivals = { preAllocatedVUs: upTo(12, 0), spare: upTo(12), arrivals: fc.constantFrom('even', 'poisson') };
const shape = (executor, fields) =>
  fc
    .record({ ...fields, startTime: fc.constantFrom(0, 0, 700_000, 1_400_000) })
    .map(({ spare, ...rest }) =>
      readScenario({ executor, ...rest, ...(spare && { maxVUs: rest.preAllocatedVUs + spare }) }, ''),
    );
const scenario = fc.oneof(
  shape('shared-iterations', { vus: upTo(30), iterations: upTo(300, 30) }),
  shape('per-vu-iterations', { vus: upTo(30), iterations: upTo(9) }),
  shape('constant-vus', { vus: upTo(30), duration: upTo(5000) }),
  shape('ramping-vus', { startVUs: upTo(9, 0), stages }),
  shape('constant-arrival-rate', { ...arrivals, rate: upTo(300), duration: upTo(3000) }),
  shape('ramping-arrival-rate', { ...arrivals, startRate: upTo(50, 0), stages }),
);
const sequence = fc
  .uniqueArray(fc.tuple(upTo(30), upTo(30)), { selector: ([a, b]) => a / (a + b), minLength: 1, maxLength: 6 })
  .map((pairs) => pairs.sort(([a, b], [c, d]) => a / (a + b) - c / (c + d)))
  .map((pairs) => readSequence(['0', ...pairs.map(([a, b]) => `${a}/${a + b}`)], ''));
const segmentsOf = (ends) => ends.split(',').flatMap((to, at, all) => (at === 0 ? [] : `${all[at - 1]}:${to}`));

function expectWhole(whole, parts) {
  expect(sorted(parts.map(({ part }) => part.idsInTest))).toEqual(range(whole.maxVUs, 1));
  expect(sorted(parts.map(({ part }) => placesBelow(part.rows, whole.maxVUs && 100)))).toEqual(
    range(whole.maxVUs && 100),
  );
  whole.scenarios.forEach(({ scenario, name, vuIds, maxVUs, iterations }, index) => {
    const plans = parts.map(({ scenarios }) => scenarios[index]);
    // Each VU has the id and the place on a ramp that it has in the whole test.
    const seated = [];
    plans.forEach((plan, at) => {
      plan.vuIds.forEach((id, seat) => {
        seated[placeAt(plan.seats, seat)] = parts[at].part.idsInTest[id - 1];
      });
    });
    expect(seated).toEqual([...vuIds]);
    expect(plans.reduce((sum, plan) => sum + plan.maxVUs, 0)).toBe(maxVUs);
    if (iterations !== undefined) {
      const numbers = plans.map((plan) => range(plan.iterations).map((each) => placeAt(plan.turns, each)));
      expect(sorted(numbers)).toEqual(range(iterations));
    }
    for (const plan of plans) {
      if (scenario.executor === 'per-vu-iterations') expect(plan.iterations).toBe(plan.maxVUs * scenario.iterations);
      if (plan.maxVUs === 0) expect(plan.iterations ?? 0).toBe(0);
    }
    const workload = workloadOf(scenario);
    if (workload.model !== 'arrivals') return;
    const times = ({ total, dueAt }) => range(total).map(dueAt);
    const dealt = plans.map(({ turns }) => times(arrivalsIn(arrivalsOf(workload, name), turns)));
    expect(sorted(dealt)).toEqual(times(arrivalsOf(workload, name)));
    expect(dealt.filter((each, at) => each.length > 0 && plans[at].maxVUs === 0)).toEqual([]);
  });
}

test('the parts of any partition have each VU, iteration, arrival and row exactly once', () => {
  fc.assert(
    fc.property(fc.array(scenario, { minLength: 1, maxLength: 4 }), sequence, fc.boolean(), (all, ends, isTold) => {
      const whole = planRun({ ...all }, 2);
      let parts;
      try {
        parts = segmentsOf(ends).map((segment) => planPart(whole, segment, isTold ? ends : undefined, 2));
      } catch (error) {
        expect([isTold, error.message]).toEqual([false, expect.stringContaining('leaves none for the arrivals')]);
        return;
      }
      expectWhole(whole, parts);
    }),
    { numRuns: 150 },
  );
});

test('a segment gets its fraction of a long schedule', () => {
  const fields = { executor: 'constant-arrival-rate', rate: 10_000_000, duration: '24h', preAllocatedVUs: 1000 };
  const whole = planRun({ long: readScenario(fields, '') }, 1);
  const { turns, maxVUs } = planPart(whole, '1/4:1/2', undefined, 1).scenarios[0];
  expect([countBelow(turns, 864e9), maxVUs]).toEqual([216e9, 250]);
});

test('every segment has its part of a ramp at every height', () => {
  fc.assert(
    fc.property(upTo(3000), upTo(20, 2), fc.nat(), (size, count, index) => {
      const places = placesOf(size, parseSegment(equalSegment(index % count, count).executionSegment), 0);
      for (const [before, place] of places.entries()) expect(Math.abs(before - place / count)).toBeLessThan(4);
    }),
    { numRuns: 60 },
  );
});

test('scenarios of one VU are spread over the segments', () => {
  const whole = planRun({ ...range(12).map(() => readScenario({ executor: 'per-vu-iterations' }, '')) }, 1);
  for (const segment of segmentsOf('0,1/3,2/3,1'))
    expect(planPart(whole, segment, undefined, 1).vus).toBeGreaterThan(2);
});

test.each([
  ['25%', '0:1/4'],
  [0.5, '0:1/2'],
  [' 2/8 : .5 ', '1/4:1/2'],
  ['12.5%:1', '1/8:1'],
])('the segment %j is %s', (written, segment) => expect(readSegment(written, 'segment')).toBe(segment));

test.each(['1/2:1/4', '0', '0:2', '1/0', '-1:1', 'half', '0:1/2:1', ':', '0:1/20000', '1e-1', '%', '.'])(
  'the segment %j is refused',
  (written) => expect(() => readSegment(written, 'segment')).toThrow(/^segment: expected/),
);

test.each(['1', '0,1/2,1/2,1', '0,x,1', '1,0'])('the sequence %j is refused', (written) =>
  expect(() => readSequence(written, 'sequence')).toThrow(/^sequence: expected/),
);
