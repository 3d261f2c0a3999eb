import { mean, sum } from '../../base/statistics/moments.ts';
import { errorOfDifference } from '../../base/statistics/standard-error.ts';
import { UNMEASURED } from './doubt.ts';
import { type Measure, scaled } from './measures.ts';
import type { Noise } from './noise.ts';

/** The standard errors of a normal distribution's percentiles, in those of its mean. */
const PERCENTILE_ERRORS: Record<string, number> = { med: 1.25, 'p(95)': 2.11 };

/** A high guess at the standard deviation of one sample, on the scale of changes. */
function deviation({ metric, statistic, value, outline: { count, min, max } }: Measure): number {
  if (metric.type === 'counter') return 1;
  if (metric.type === 'rate') {
    const share = (value * count + 1) / (count + 2);
    return Math.sqrt(share * (1 - share));
  }
  if (min === undefined || max === undefined) return 1;
  if (statistic === 'avg') {
    // No samples between these extremes vary more (the Bhatia-Davis inequality). It is taken as a share of the mean
    // without the slowest, so that one timeout cannot pass for a slowdown.
    const ofRest = Math.max(value - (max - value) / (count - 1), value / count);
    return Math.sqrt(Math.max(0, (max - value) * (value - min))) / ofRest;
  }
  return (PERCENTILE_ERRORS[statistic]! * Math.log(Math.max(max / (min > 0 ? min : value), 1))) / 4;
}

/**
 * The noise of figures that come with nothing over time, as in a summary. It is that of their number of samples and of any
 * repeats, with a wide allowance on top for all that cannot be seen.
 */
export function roughNoise(baseline: readonly Measure[], candidate: readonly Measure[]): Noise | undefined {
  const sides = [baseline, candidate];
  const fewest = Math.min(...sides.map((side) => sum(side.map(({ outline }) => outline.count))));
  if (!(fewest >= 2)) return undefined;
  const variances = sides.map(
    (side) => mean(side.map((each) => deviation(each) ** 2 / each.outline.count)) / side.length,
  );
  const [before, after] = sides.map((side) => side.map((each) => scaled(each, each.value))) as [number[], number[]];
  const between = before.length + after.length > 2 ? errorOfDifference(before, after).error : 0;
  const error = Math.max(Math.sqrt(sum(variances)), between);
  const rarest = Math.min(...[before, after].flatMap((values) => [mean(values), 1 - mean(values)]));
  const allowance = baseline[0]!.metric.type === 'rate' ? (UNMEASURED - 1) * rarest : Math.log(UNMEASURED);
  return { freedom: fewest - 1, reach: (errors) => [errors * error + allowance, errors * error + allowance] };
}
