import { expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { DeltaReader } from '../../src/metrics/delta.ts';
import { Recorder } from '../../src/metrics/recorder.ts';
import { MAX_TAG_SETS, TAG_SETS, VALUES_PER_TAG } from '../../src/metrics/tag-set.ts';

function record(times, tagsOf, keep = []) {
  const recorder = new Recorder(() => {});
  for (const [key, value] of keep) recorder.limits.keep(key, value);
  for (let i = 0; i < times; i++) recorder.add(builtIn.http_reqs, recorder.noTags.withAll(tagsOf(i)), 1, 0, null);
  const series = [];
  new DeltaReader().read(recorder.takeDelta(), ({ tags }, { sum }) => series.push({ tags, sum }));
  const sumOf = (key, value) => series.reduce((total, { tags, sum }) => total + (tags[key] === value ? sum : 0), 0);
  return { series, sumOf };
}

test('URLs past the limit become one endpoint, and a value that a threshold names keeps its own series', () => {
  const named = 'http://h/users/77777';
  const { series, sumOf } = record(100_000, (i) => ({ url: `http://h/users/${i}`, status: i % 2 ? '200' : '500' }), [
    ['url', named],
  ]);
  expect(series.length).toBeLessThan(VALUES_PER_TAG + 10);
  expect(sumOf('url', 'http://h/users/{id}')).toBe(100_000 - VALUES_PER_TAG - 1);
  expect([sumOf('url', named), sumOf('status', '500')]).toEqual([1, 50_000]);
});

test('one noisy tag does not fold a quiet one that appears later', () => {
  const { sumOf } = record(50_000, (i) => ({ user: `u${i}`, step: i < 49_990 ? 'early' : 'late' }));
  expect([sumOf('step', 'late'), sumOf('user', '(other)')]).toEqual([10, 50_000 - VALUES_PER_TAG]);
});

test.each([
  ['combinations of tags', (i) => ({ a: `${i % 500}`, b: `${Math.floor(i / 500)}` })],
  ['values in a tag that is ours', (i) => ({ status: `order ${i}` })],
  ['names of tags', (i) => ({ [`tag${i}`]: 'x' })],
])('endless %s are bounded too, and nothing is lost', (_, tagsOf) => {
  const { series, sumOf } = record(100_000, tagsOf);
  expect(series.length).toBeLessThan(TAG_SETS * 1.2);
  expect(sumOf('none', undefined)).toBe(100_000);
});

test('endless combinations of tag names are bounded, and thresholds stay exact', () => {
  const named = (i) => ({
    [`a${i % 60}`]: 'x',
    [`b${i % 59}`]: 'x',
    [`c${i % 53}`]: 'x',
    step: i % 4 ? 'other' : 'pay',
  });
  const { series, sumOf } = record(120_000, named, [['step', 'pay']]);
  expect(series.length).toBeLessThan(MAX_TAG_SETS);
  expect([sumOf('step', 'pay'), sumOf('none', undefined)]).toEqual([30_000, 120_000]);
});
