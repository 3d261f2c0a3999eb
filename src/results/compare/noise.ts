import { mean, sum } from '../../base/statistics/moments.ts';
import { errorOfDifference, errorOfSeriesMean, errorOfSum } from '../../base/statistics/standard-error.ts';
import { studentCritical } from '../../base/statistics/student.ts';
import { type Measure, scaled } from './measures.ts';
import { roughNoise } from './rough-noise.ts';

/** How far noise alone could have moved a change. */
export interface Noise {
  freedom: number;
  /** How far an interval of this many standard errors reaches down, and up. */
  reach(errors: number): [down: number, up: number];
}

export const MIN_SLICES = 5;
const MAX_BLOCKS = 20;
export const MIN_SAMPLES = 30;
export const PERCENTS: Record<string, number> = { med: 50, 'p(95)': 95 };
/** A percentile needs this many samples beyond it. */
const MIN_BEYOND = 5;
/** However unsteady a run is, its median is taken to lie within the middle 80% of its samples. */
const MEDIAN_EDGE = 10;
/** A timeline's buckets hide smaller movements of a percentile. */
const RESOLUTION = 0.01;

/** Each statistic rests on a quotient of two sums over time. For a percentile, it is the share of samples above it. */
function quotientParts({ metric, statistic, value, samples }: Measure): [top: number, bottom: number][] {
  const slices = samples?.slices ?? [];
  if (metric.type === 'counter') return slices.map(({ sketch, time }) => [sketch?.sum ?? 0, time]);
  return slices.flatMap(({ sketch }): [number, number][] => {
    if (sketch === undefined) return [];
    if (!(statistic in PERCENTS)) return [[sketch.sum, sketch.count]];
    let above = 0;
    sketch.eachValue((each, count) => {
      // A bucket at the percentile lies partly above it.
      above += count * Math.min(Math.max(0.5 + (each / value - 1) / (2 * RESOLUTION), 0), 1);
    });
    return [[above, sketch.count]];
  });
}

/** How much each of `blocks` equal stretches of the run pulls the quotient up or down. */
function pulls(parts: readonly [number, number][], blocks: number, relative: boolean): number[] {
  const [top, bottom] = [sum(parts.map(([part]) => part)), sum(parts.map(([, part]) => part))];
  const result = Array<number>(blocks).fill(0);
  for (const [index, [partTop, partBottom]] of parts.entries()) {
    const excess = partTop - (top / bottom) * partBottom;
    result[Math.floor((index * blocks) / parts.length)]! += (excess * blocks) / (relative ? top : bottom);
  }
  return result;
}

/** The variance that the quotient would have if all samples were independent. The noise is never less. */
function leastVariance({ metric, statistic, samples }: Measure): number {
  const { count, sum: hits } = samples!.total;
  if (metric.type !== 'rate' && !(statistic in PERCENTS)) return 0;
  const share = metric.type === 'rate' ? (hits + 1) / (count + 2) : PERCENTS[statistic]! / 100;
  return (share * (1 - share)) / count;
}

function hasEnough(measure: Measure): boolean {
  const { samples, statistic } = measure;
  const fewest = Math.max(MIN_SAMPLES, (MIN_BEYOND * 100) / (100 - (PERCENTS[statistic] ?? 0)));
  return samples === undefined || samples.total.count >= fewest;
}

/**
 * The noise between two runs, from how their stretches of time differ. Each stretch is set against the same stretch of
 * the other run, so that a ramp or a warming-up which both have is not taken for noise.
 */
export function noiseOverTime(baseline: Measure, candidate: Measure, most = MAX_BLOCKS): Noise | undefined {
  const [before, after] = [quotientParts(baseline), quotientParts(candidate)];
  const blocks = Math.min(before.length, after.length, most);
  if (blocks < MIN_SLICES || !hasEnough(baseline) || !hasEnough(candidate)) return undefined;
  const percent = PERCENTS[baseline.statistic];
  const relative = percent === undefined && baseline.metric.type !== 'rate';
  const own = pulls(before, blocks, relative);
  const series = errorOfSeriesMean(pulls(after, blocks, relative).map((pull, index) => pull - own[index]!));
  const error = Math.max(series.error, Math.sqrt(leastVariance(baseline) + leastVariance(candidate)));
  const { freedom } = series;
  if (percent === undefined) return { freedom, reach: (errors) => [errors * error, errors * error] };

  // Woodruff's method: the interval of the share is read back through each run's own distribution. That stays
  // right for a percentile at the edge of a gap between fast and slow responses, where it can jump.
  const edge = percent === 50 ? MEDIAN_EDGE : 0;
  const distance = ({ samples, value }: Measure, errors: number): number => {
    const moved = Math.min(Math.max(percent + (100 * errors * error) / Math.SQRT2, edge), 100 - edge);
    return Math.abs(Math.log(Math.max(samples!.total.percentile(moved), 0) / value));
  };
  const reach = (errors: number): number =>
    Math.hypot(distance(candidate, errors), distance(baseline, -errors), RESOLUTION);
  return { freedom, reach: (errors) => [reach(-errors), reach(errors)] };
}

/** The noise between repeats: what time shows within the runs, and whatever more they differ from each other. */
function noiseOverRepeats(baseline: readonly Measure[], candidate: readonly Measure[]): Noise | undefined {
  if (![...baseline, ...candidate].every(hasEnough)) return undefined;
  const values = (side: readonly Measure[]): number[] => side.map((measure) => scaled(measure, measure.value));
  const between = errorOfDifference(values(baseline), values(candidate));
  const pairs = Array.from({ length: Math.max(baseline.length, candidate.length) }, (_, index) =>
    noiseOverTime(baseline[index % baseline.length]!, candidate[index % candidate.length]!),
  ).filter((noise) => noise !== undefined);

  let total = between;
  if (pairs.length > 0) {
    const ofOneRun = mean(pairs.map((noise) => (Math.max(...noise.reach(2)) / 2) ** 2)) / 2;
    const error = Math.sqrt(ofOneRun * (1 / baseline.length + 1 / candidate.length));
    const within = { error, freedom: sum(pairs.map(({ freedom }) => freedom)) };
    total = errorOfSum(within, { ...between, error: Math.sqrt(Math.max(0, between.error ** 2 - error ** 2)) });
  }
  const { error, freedom } = total;
  return { freedom, reach: (errors) => [errors * error, errors * error] };
}

const widthOf = ({ reach, freedom }: Noise): number => sum(reach(studentCritical(0.01, freedom)));

/** Undefined if there is too little data to tell. */
export function noiseOf(baseline: readonly Measure[], candidate: readonly Measure[]): Noise | undefined {
  const all = [...baseline, ...candidate];
  if (all.some(({ metric, value }) => metric.type !== 'rate' && !(value > 0))) return undefined;
  const isPair = all.length === 2;
  const measured = isPair ? noiseOverTime(baseline[0]!, candidate[0]!) : noiseOverRepeats(baseline, candidate);
  // A share that has moved is judged however short the runs are, since failures do not come from a cold start.
  const hasMoved = all[0]!.metric.type === 'rate' && all.some(({ value }) => value !== all[0]!.value);
  const isRough = all.some(({ samples }) => samples === undefined) || (hasMoved && measured === undefined);
  const rough = isRough ? roughNoise(baseline, candidate) : undefined;
  // Two or three repeats say so little of their spread that the rough interval can be the narrower.
  return measured === undefined || (rough !== undefined && widthOf(rough) < widthOf(measured)) ? rough : measured;
}
