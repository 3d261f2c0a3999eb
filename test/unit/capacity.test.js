import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { limitOf } from '../../src/capacity/limit.ts';
import { backlogGrew, bracket, nextRate } from '../../src/capacity/search.ts';

function search(holds, ...bounds) {
  const trials = [];
  for (let rate = nextRate(trials, ...bounds); rate !== undefined; rate = nextRate(trials, ...bounds))
    trials.push({ rate, held: holds(rate, trials.length) });
  return { trials, found: bracket(trials).best?.rate ?? 0 };
}

describe('the search', () => {
  const rate = fc.integer({ min: 1, max: 100_000 });

  test('lands within 4% below any capacity, from any start, and never passes the top rate', () => {
    fc.assert(
      fc.property(fc.oneof(fc.nat(30), rate), rate, rate, (capacity, start, top) => {
        const { trials, found } = search((tried) => tried <= capacity, start, top);
        expect(found).toBeLessThanOrEqual(Math.min(capacity, top));
        expect(found * 1.04).toBeGreaterThanOrEqual(Math.min(capacity, top));
        expect(trials.every(({ rate }) => rate >= 1 && rate <= top)).toBe(true);
        expect(trials.length).toBeLessThan(26);
      }),
    );
  });

  test('finds capacities below and between whole numbers', () => {
    const small = fc.double({ min: 0.1, max: 30, noNaN: true });
    fc.assert(
      fc.property(small, small, (capacity, start) => {
        const { trials, found } = search((tried) => tried <= capacity, start, 100, 0.1);
        expect([found <= capacity, found * 1.0401 >= capacity, trials.length < 20]).toEqual([true, true, true]);
      }),
    );
  });

  test('is not misled by one step that fails for no reason', () => {
    fc.assert(
      fc.property(rate, fc.nat(20), (capacity, unlucky) => {
        const { found } = search((tried, index) => tried <= capacity && index !== unlucky, 10, 1e6);
        expect(found * 1.04).toBeGreaterThanOrEqual(capacity);
      }),
    );
  });
});

test.each([
  ['a queue that takes 5% of the arrivals', (i) => 20 + (i * 500) / 30, true],
  ['one that takes 1%', (i) => 20 + (i * 100) / 30, false],
  ['a hiccup at the end', (i) => (i > 27 ? 2000 : 20), false],
])('a backlog: %s', (_, underWay, grew) => {
  const looks = Array.from({ length: 30 }, (_, i) => underWay(i));
  expect(backlogGrew(looks, 10_000)).toBe(grew);
});

const slow = [{ metric: 'http_req_duration' }];
const saturated = { generator: { warnings: [{ kind: 'saturated' }] } };
const FAILED = { rate: 100, achieved: 100, held: false, crossed: [], dropped: 0, iterationDuration: { med: 10 } };

test.each([
  [{ crossed: slow, ...saturated }, {}, 'generator'],
  [{ crossed: slow }, { rate: 160, achieved: 110, ...saturated }, 'generator'],
  [{ crossed: slow }, { rate: 160, achieved: 160, ...saturated }, 'thresholds'],
  [{ crossed: slow, dropped: 9, vus: 50 }, {}, 'thresholds'],
  [{ crossed: [{ metric: 'dropped_iterations' }], dropped: 9, vus: 50 }, {}, 'max-vus'],
  [{ dropped: 9, vus: 5 }, {}, 'generator'],
  [{ dropped: 9, vus: 50, iterationDuration: { med: 500 } }, {}, 'backlog'],
])('the limit of %j beside %j is %s', (step, other, limit) => {
  expect(limitOf({ ...FAILED, ...step }, [{ ...FAILED, ...other }], 10, 50)).toBe(limit);
});
