// Counts of how late answers were timed, in buckets that the threads and the agents can add up.
import { sumOf } from './lists.ts';
import { sum } from './statistics/moments.ts';

/** The first bucket is for less than this many milliseconds. Each further one ends at √2 times the one before. */
const ON_TIME = 0.25;
export const LATENESS_BUCKETS = 40;

export const latenessBucket = (ms: number): number =>
  ms < ON_TIME ? 0 : Math.min(LATENESS_BUCKETS - 1, 1 + Math.floor(2 * Math.log2(ms / ON_TIME)));

export const addLateness = (all: readonly (readonly number[])[]): number[] =>
  Array.from({ length: LATENESS_BUCKETS }, (_, bucket) => sumOf(all, (counts) => counts[bucket] ?? 0));

/** The milliseconds that this percentage of the answers stayed within. */
export function latenessAt(counts: readonly number[], percent: number): number {
  let above = sum(counts) * (1 - percent / 100);
  for (let bucket = counts.length - 1; bucket > 0; bucket--) {
    above -= counts[bucket]!;
    if (above < 0) return ON_TIME * 2 ** ((bucket - 0.5) / 2);
  }
  return 0;
}
