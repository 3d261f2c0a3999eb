// What paired runs say about the one figure that a search follows.
import { median } from '../base/statistics/moments.ts';
import { type Change, type ChangeVerdict, type Comparison, hasMoreFailures } from '../results/compare/compare.ts';

/** How often a run is taken to mislead, however narrow its interval. No single run can outweigh two others. */
const MISLEADS = 0.02;

export interface Figure {
  metric: string;
  statistic: string;
  endpoint: string | null;
}

/** How far a figure has moved between two commits. */
export interface Reading extends Figure, Pick<Change, 'change' | 'low' | 'high' | 'verdict'> {
  /** The change of a rate is a difference, and any other a share. */
  isRate: boolean;
}

/** One paired run. */
export interface Measurement {
  verdict: ChangeVerdict;
  /** The side on which more goes wrong, if any. */
  failing: 'base' | 'candidate' | null;
  readings: Reading[];
}

/** Stands for new errors and exceptions, which are there or not, and have no interval. */
export const NEW_FAILURES: Figure = { metric: 'new failures', statistic: '', endpoint: null };

export function measurementOf(
  comparison: Pick<Comparison, 'verdict' | 'changes' | 'newExceptions' | 'newFaults'>,
): Measurement {
  const { verdict, changes } = comparison;
  const hasFewer = changes.some((each) => each.metric.type === 'rate' && each.verdict === 'improved');
  return {
    verdict,
    failing: hasMoreFailures(comparison) ? 'candidate' : hasFewer ? 'base' : null,
    readings: changes.flatMap(({ metric, statistic, endpoint, change, low, high, verdict }) =>
      verdict === null
        ? []
        : { metric: metric.name, statistic, endpoint, isRate: metric.type === 'rate', change, low, high, verdict },
    ),
  };
}

export function readingOf({ readings, failing }: Measurement, figure: Figure): Reading | undefined {
  const { metric, statistic, endpoint } = figure;
  if (metric !== NEW_FAILURES.metric)
    return readings.find(
      (each) => each.metric === metric && each.statistic === statistic && each.endpoint === endpoint,
    );
  const change = Number(failing === 'candidate');
  return { ...figure, isRate: true, change, low: change, high: change, verdict: change ? 'regressed' : 'unchanged' };
}

/** A change on the scale on which changes add up, and how far its interval reaches to each side. */
export function estimateOf(reading: Reading | undefined): { size: number; reach: number } | undefined {
  if (reading === undefined) return undefined;
  const [size, low, high] = [reading.change, reading.low, reading.high].map((value) =>
    value === null ? Number.NaN : reading.isRate ? value : Math.log1p(value),
  ) as [number, number, number];
  return Number.isFinite(size + low + high) ? { size, reach: Math.max((high - low) / 2, 1e-9) } : undefined;
}

/** The regression that a search follows. */
export interface Effect {
  figure: Figure;
  /** As `estimateOf` has it. Its sign says which way is worse. */
  size: number;
}

/** Of the figures that have regressed in two runs, the one that stands out most from its noise. */
export function confirmedEffect(
  runs: readonly Measurement[],
  isWanted: (figure: Figure) => boolean,
): Effect | undefined {
  const figures = [...runs.flatMap(({ readings }) => readings), NEW_FAILURES].filter(isWanted);
  const effects = figures.flatMap((figure) => {
    const regressed = runs.map((run) => readingOf(run, figure)).filter((each) => each?.verdict === 'regressed');
    const estimates = regressed.flatMap((each) => estimateOf(each) ?? []).filter(({ size }) => size !== 0);
    if (estimates.length < 2) return [];
    const clarity =
      figure === NEW_FAILURES ? 0 : Math.min(...estimates.map(({ size, reach }) => Math.abs(size) / reach));
    return [{ figure, size: median(runs.flatMap((run) => estimateOf(readingOf(run, figure))?.size ?? [])), clarity }];
  });
  const best = effects.sort((a, b) => b.clarity - a.clarity)[0];
  if (best === undefined) return undefined;
  const { metric, statistic, endpoint } = best.figure;
  return { figure: { metric, statistic, endpoint }, size: best.size };
}

/** The chance, by this run alone, that more than half of the effect lies between its two commits. */
export function chanceOf(run: Measurement, { figure, size }: Effect): number {
  const estimate = estimateOf(readingOf(run, figure));
  if (estimate === undefined) return 0.5;
  // An interval reaches at least two standard errors, and the logistic curve of 1.7 z is close to the normal one.
  const z = (Math.sign(size) * (estimate.size - size / 2)) / (estimate.reach / 2);
  return MISLEADS + (1 - 2 * MISLEADS) / (1 + Math.exp(-1.7 * z));
}

/** Whether a run shows by itself that its candidate is worse, by the greater part of the effect. */
export function shows(run: Measurement, effect: Effect): boolean {
  const estimate = estimateOf(readingOf(run, effect.figure));
  return estimate !== undefined && Math.abs(estimate.size) > estimate.reach && chanceOf(run, effect) > 0.5;
}

/** Of several runs of one pair, the one in the middle. To report the latest or the clearest would overstate the change. */
export function typicalOf(runs: readonly Measurement[], { figure, size }: Effect): Measurement {
  const shareOf = (run: Measurement): number => (estimateOf(readingOf(run, figure))?.size ?? 0) / size;
  return runs.toSorted((a, b) => shareOf(a) - shareOf(b))[runs.length >> 1]!;
}
