import { sumOf } from '../../base/lists.ts';
import { Sketch } from '../../results/sketch.ts';

export { latencyOf } from './latency.ts';

/** What happened in a part of the load. Times are milliseconds after its start. */
export interface Stretch {
  from: number;
  to: number;
  /** Of the page's subject. */
  durations: Sketch;
  /** Of all protocols. */
  requests: number;
  failed: number;
  /** In the unit of the run's `Load`. Null if it says nothing of the stretch, as in a pause. */
  load: number | null;
}

/** What a run asks of the system, whatever the system makes of it. */
export interface Load {
  /** Such as `VUs` or `arrivals/s`. */
  unit: string;
  /** Whether throughput can be expected to follow it. Not if it is the throughput itself, or the work changes. */
  comparable: boolean;
}

export const lengthOf = ({ from, to }: Pick<Stretch, 'from' | 'to'>): number => to - from;

/** Several stretches as one, whether or not they follow each other. */
export interface Pool {
  durations: Sketch;
  errorShare: number;
  successRate: number;
  load: number;
}

export function pool(stretches: readonly Stretch[]): Pool {
  const durations = Sketch.join(stretches.map((stretch) => stretch.durations));
  const failed = sumOf(stretches, (stretch) => stretch.failed);
  const requests = sumOf(stretches, (stretch) => stretch.requests);
  const length = sumOf(stretches, lengthOf);
  const load = sumOf(stretches, (stretch) => (stretch.load ?? 0) * lengthOf(stretch)) / length;
  return {
    durations,
    errorShare: failed / (requests || 1),
    successRate: (Math.max(0, requests - failed) / length) * 1000,
    load: Number(load.toPrecision(6)),
  };
}

/** The stretches with any load, from the lowest load up, in at most `most` bands of equal width. */
export function byLoad(stretches: readonly Stretch[], most: number): Stretch[][] {
  const loaded = stretches.filter(({ load }) => load !== null && load > 0);
  const top = Math.max(...loaded.map(({ load }) => load!));
  const bands: Stretch[][] = Array.from({ length: most }, () => []);
  for (const stretch of loaded) bands[Math.max(0, Math.round((stretch.load! / top) * most) - 1)]!.push(stretch);
  return bands.filter((band) => band.length > 0);
}
