import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readScenarios } from '../../src/options/scenarios.ts';
import { planRun } from '../../src/plan/plan.ts';

const read = (all) =>
  readScenarios(
    Object.fromEntries(
      Object.entries(all).map(([name, fields]) => [name, { executor: 'per-vu-iterations', ...fields }]),
    ),
    'scenarios',
  );

test.each([
  [{ a: { startAfter: 'a' } }, 'scenarios.a.startAfter: no scenario can start in the circle "a" after "a".'],
  [{ z: { startAfter: 'a' }, a: { startAfter: 'b' }, b: { startAfter: ['a'] } }, 'circle "a" after "b" after "a".'],
  [{ seed: {}, b: { startAfter: 'sead' } }, 'scenarios.b.startAfter: there is no scenario named "sead". Did you mean'],
  [{ a: { startAfter: 'constructor' } }, 'there is no scenario named "constructor".'],
  [{ a: { startAfter: 3 } }, 'scenarios.a.startAfter: expected a list'],
])('%j is refused', (all, message) => expect(() => read(all)).toThrow(message));

test('no VU is in two scenarios at once, however early they end and however long their setups take', () => {
  const one = fc.record({
    vus: fc.integer({ min: 1, max: 3 }),
    startTime: fc.nat(3).map((n) => n * 10),
    waits: fc.array(fc.nat(), { maxLength: 2 }),
    setupTime: fc.constantFrom(0, 0, 25),
    length: fc.integer({ min: 1, max: 10 }),
  });
  fc.assert(
    fc.property(fc.array(one, { minLength: 1, maxLength: 6 }), (all) => {
      const spans = [];
      const scenarios = all.map(({ vus, startTime, waits, setupTime, length }, index) => {
        const after = index === 0 ? [] : waits.map((wait) => wait % index);
        const opens = startTime === 0 && after.length === 0;
        const start = Math.max(0, ...after.map((other) => spans[other].end)) + startTime + (opens ? 0 : setupTime);
        spans.push({ start, end: start + length });
        const setup = setupTime > 0 ? 'seed' : undefined;
        return { vus, startTime, setup, startAfter: after.map(String), maxDuration: 10, gracefulStop: 0 };
      });
      const plan = planRun(read({ ...scenarios }), 1);
      for (const { start } of spans) {
        const running = plan.scenarios.filter((_, i) => spans[i].start <= start && start < spans[i].end);
        const ids = running.flatMap(({ vuIds }) => [...vuIds]);
        expect(new Set(ids).size).toBe(ids.length);
      }
    }),
    { numRuns: 500 },
  );
});
