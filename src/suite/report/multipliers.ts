import { mean, scatter } from '../../base/statistics/moments.ts';
import { studentCritical } from '../../base/statistics/student.ts';
import type { Figures, Result } from '../history/format.ts';

const ALPHA = 0.05;

export const TIMES = ['avg', 'med', 'p95', 'p99'] as const;
export type Time = (typeof TIMES)[number];

/** A figure over the baseline's. */
export interface Ratio {
  value: number;
  /** At 95%. Null without two repeats that ran side by side. */
  interval: [low: number, high: number] | null;
}

/** The rate over the baseline's. Only with `sameRun` did both meet the same conditions. */
export interface Multiplier extends Ratio {
  sameRun: boolean;
  /** Below 1 is quicker. Null where the baseline's time is zero. */
  times: Record<Time, Ratio | null>;
}

/**
 * Student's interval of the logarithms of the repeats' ratios. The two sides of a repeat ran close in time, so what the
 * machine did to both drops out.
 */
function pairedInterval(ratios: readonly number[], value: number): Ratio['interval'] {
  const logs = ratios.map(Math.log);
  const { length } = logs;
  if (length < 2 || !logs.every(Number.isFinite)) return null;
  const margin = studentCritical(ALPHA, length - 1) * Math.sqrt(scatter(logs) / (length - 1) / length);
  // A percentile of merged repeats can lie outside those of all the repeats.
  return [Math.min(value, Math.exp(mean(logs) - margin)), Math.max(value, Math.exp(mean(logs) + margin))];
}

export function multiplierOf(result: Result, baseline: Result, sameRun: boolean): Multiplier {
  const isPaired = sameRun && result !== baseline && result.repeats.length === baseline.repeats.length;
  const ratioOf = (key: keyof Figures): Ratio => {
    const value = result[key] / baseline[key];
    const ratios = isPaired ? result.repeats.map((each, at) => each[key] / baseline.repeats[at]![key]) : [];
    return { value, interval: pairedInterval(ratios, value) };
  };
  const times = Object.fromEntries(TIMES.map((key) => [key, baseline[key] > 0 ? ratioOf(key) : null]));
  return { ...ratioOf('rps'), sameRun, times: times as Multiplier['times'] };
}
