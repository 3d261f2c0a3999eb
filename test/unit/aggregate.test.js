import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Aggregate } from '../../src/metrics/aggregate.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { DeltaReader } from '../../src/metrics/delta.ts';
import { EXACT_LIMIT } from '../../src/metrics/histogram.ts';
import { Recorder } from '../../src/metrics/recorder.ts';

function trendOf(values) {
  const trend = new Aggregate('trend');
  for (const value of values) trend.add(value, 0);
  return trend;
}

function interpolated(values, percent) {
  const sorted = values.toSorted((a, b) => a - b);
  const position = ((sorted.length - 1) * percent) / 100;
  const low = sorted[Math.floor(position)];
  return low + (sorted[Math.ceil(position)] - low) * (position % 1);
}

function overTheWire(trend) {
  const data = [];
  trend.encode(data);
  const copy = new Aggregate('trend');
  expect(copy.decode(Float64Array.from(data), 0)).toBe(data.length);
  return copy;
}

const percent = fc.double({ min: 0, max: 100, noNaN: true });
/** Many values over up to twelve powers of ten, with runs of zeros, of one sign. */
const manyValues = fc
  .tuple(
    fc.integer({ min: 1, max: 3 * EXACT_LIMIT }),
    fc.integer({ min: 1, max: 12 }),
    fc.constantFrom(1, -1),
    fc.nat(1e6),
  )
  .map(([length, powers, sign, seed]) =>
    Array.from({ length }, (_, i) =>
      (i + seed) % 7 === 0 ? 0 : sign * 10 ** (((Math.sin(seed + i * i) + 1) / 2) * powers - 4),
    ),
  );

describe('a trend', () => {
  test("gives the percentiles of the example in k6's REST API reference", () => {
    const trend = trendOf([...Array(9).fill(0), 112.357072]);
    expect(trend.percentile(90)).toBeCloseTo(11.2357072, 9);
    expect(trend.percentile(95)).toBeCloseTo(61.7963896, 9);
  });

  test('is exact while it is small', () => {
    fc.assert(
      fc.property(fc.array(fc.double({ min: -1e9, max: 1e9, noNaN: true }), { minLength: 1 }), percent, (values, p) => {
        expect(trendOf(values).percentile(p)).toBeCloseTo(interpolated(values, p), 4);
      }),
    );
  });

  test('stays within 0.1% of the interpolated value, however it is split, sent and merged', () => {
    fc.assert(
      fc.property(manyValues, fc.array(fc.nat(3 * EXACT_LIMIT), { maxLength: 4 }), percent, (values, cuts, p) => {
        const total = new Aggregate('trend');
        const bounds = [0, ...cuts.toSorted((a, b) => a - b), Number.POSITIVE_INFINITY];
        for (let i = 1; i < bounds.length; i++)
          total.merge(overTheWire(trendOf(values.slice(bounds[i - 1], bounds[i]))));

        expect(total.count).toBe(values.length);
        for (const each of [p, 0, 50, 95, 99.9, 100]) {
          const truth = interpolated(values, each);
          // Just beside a zero, the last bit of the interpolation is more than 0.1% of the result.
          const allowed = Math.max(
            Math.abs(truth) * 0.001,
            Math.abs(interpolated(values, Math.max(0, each - 1e-12)) - truth),
          );
          expect(Math.abs(total.percentile(each) - truth)).toBeLessThanOrEqual(allowed);
          expect(total.percentile(each)).toBe(trendOf(values).percentile(each));
        }
        expect(total.min + 0).toBe(Math.min(...values) + 0);
        expect(total.max + 0).toBe(Math.max(...values) + 0);
      }),
      { numRuns: 40 },
    );
  });

  test('keeps small whole numbers exact, so that p(95)<=200 holds when it is 200', () => {
    const trend = trendOf(Array.from({ length: 20_000 }, (_, i) => (i < 1000 ? 3 : i < 19_500 ? 200 : 999)));
    expect([trend.percentile(1), trend.percentile(95), trend.percentile(99)]).toEqual([3, 200, 999]);
  });

  test('orders negative values, zero and the extremes of a double', () => {
    const values = [-Number.MAX_VALUE, -5, 0, 5, Number.MAX_VALUE].flatMap((value) => Array(1000).fill(value));
    const trend = trendOf(values);
    expect([30, 50, 70].map((p) => trend.percentile(p))).toEqual([-5, 0, 5]);
    expect(trend.percentile(90) / Number.MAX_VALUE).toBeCloseTo(1, 2);
  });

  test('does not grow with the number of samples', () => {
    const sizeOf = (length) => {
      const data = [];
      trendOf(Array.from({ length }, (_, i) => 10 + ((i * 0.618) % 90))).encode(data);
      return data.length;
    };
    expect(sizeOf(1_000_000)).toBe(sizeOf(100_000));
  });
});

test('a gauge keeps the newest value, in whichever order the workers report', () => {
  const [early, late, total] = [new Aggregate('gauge'), new Aggregate('gauge'), new Aggregate('gauge')];
  early.add(9, 100);
  late.add(4, 200);
  total.merge(late);
  total.merge(early);
  expect(total).toMatchObject({ last: 4, min: 4, max: 9 });
});

test('a busy series that reuses its buckets hands on each sample once', () => {
  const recorder = new Recorder(() => {});
  const reader = new DeltaReader();
  for (const [count, value] of [
    [EXACT_LIMIT + 1, 7],
    [3, 900],
    [2 * EXACT_LIMIT, 7],
  ]) {
    for (let i = 0; i < count; i++) recorder.add(builtIn.http_req_duration, recorder.noTags, value, 0, null);
    const seen = [];
    reader.read(recorder.takeDelta(), (_, part) => part.eachValue((...bucket) => seen.push([...bucket, part.count])));
    expect(seen).toEqual([[value, count, count]]);
  }
});
