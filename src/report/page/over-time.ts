import { trafficByProtocol, trafficOf } from '../../metrics/traffic.ts';
import { Sketch } from '../../results/sketch.ts';
import type { Slice } from '../../results/timeline.ts';
import type { LoadMeasure } from './load.ts';
import { byLoad, latencyOf, lengthOf, pool, type Stretch } from './stretch.ts';
import type { Level, Point } from './view.ts';

/** What a page counts and times. */
export interface Subject {
  plural: string;
  durations: string;
}

/** A run is shown by the protocol of which it has made the most requests, or by its iterations if it has made none. */
export function subjectOf(totalOf: (name: string) => { count: number; sum: number } | undefined): Subject {
  const { requests, busiest } = trafficOf(totalOf);
  if (requests === 0 && totalOf('iteration_duration')?.count)
    return { plural: 'iterations', durations: 'iteration_duration' };
  const isMixed = trafficByProtocol(totalOf).filter((each) => each.requests > 0).length > 1;
  return { plural: isMixed ? 'requests' : busiest.noun, durations: busiest.latency };
}

const LEVELS = 40;
/** After the load falls to less than this share, most requests that end are those of the load before. */
const STEEP_FALL = 0.7;
const NOTHING = Sketch.join([]);

const sketchOf = ({ metrics }: Slice, name = ''): Sketch => metrics.get(name) ?? NOTHING;
const trafficIn = ({ metrics }: Slice) => trafficOf((name) => metrics.get(name));
const countIn = (slice: Slice, { durations }: Subject): number =>
  trafficIn(slice).requests || sketchOf(slice, durations).count;
const meanOf = (slice: Slice, name: string | undefined, scale = 1): number | null =>
  sketchOf(slice, name).count === 0 ? null : sketchOf(slice, name).mean * scale;

/** `origin` is when the load began. */
export function pointOf(slice: Slice, origin: number, subject: Subject): Point {
  const { failed, failedRate } = trafficIn(slice);
  const seconds = lengthOf(slice) / 1000;
  return {
    at: slice.to - origin,
    rate: countIn(slice, subject) / seconds,
    failedRate: failed / seconds,
    errorShare: failedRate,
    vus: meanOf(slice, 'vus'),
    ...latencyOf(sketchOf(slice, subject.durations)),
    cpu: meanOf(slice, 'loadwright_cpu', 0.01),
    busy: meanOf(slice, 'loadwright_worker_busy', 0.01),
    lag: slice.metrics.get('loadwright_loop_lag')?.max ?? null,
  };
}

export function stretchesOf(
  slices: readonly Slice[],
  origin: number,
  subject: Subject,
  measure: LoadMeasure,
): Stretch[] {
  let before = 0;
  let pausedBefore = 0;
  return slices.map((slice) => {
    const stretch = {
      from: slice.from - origin,
      to: slice.to - origin,
      durations: sketchOf(slice, subject.durations),
      requests: countIn(slice, subject),
      failed: trafficIn(slice).failed,
    };
    const load = slice.paused > 0 ? null : measure.of(stretch, meanOf(slice, 'vus'), pausedBefore);
    pausedBefore += slice.paused;
    const draining = load !== null && load < before * STEEP_FALL;
    before = load ?? before;
    return { ...stretch, load: draining ? null : load };
  });
}

export const levelsOf = (stretches: readonly Stretch[]): Level[] =>
  byLoad(stretches, LEVELS)
    .map(pool)
    .map(({ load, successRate, durations }) => ({ load, successRate, ...latencyOf(durations) }));
