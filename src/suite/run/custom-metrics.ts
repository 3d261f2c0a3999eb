import { mean, sum } from '../../base/statistics/moments.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { type Direction, factsOf, type MetricType } from '../../metrics/catalog.ts';
import type { MetricDefinition } from '../../metrics/definitions.ts';
import { hasStatistic, statistic } from '../../metrics/statistics.ts';
import { directionOf } from '../../results/compare/directions.ts';
import type { RunRecord } from '../../results/record.ts';
import type { MetricChoice } from '../file/suite.ts';
import type { CustomFigure } from '../history/format.ts';

/** A script may make a metric for each endpoint, and every figure is a row in reports and a series in trends. */
const MAX_UNNAMED = 20;

const USUAL_STATISTIC: Record<MetricType, string> = { trend: 'p(95)', rate: 'rate', counter: 'rate', gauge: 'value' };

/** A metric's samples in one repeat. */
export interface CustomTotal {
  metric: MetricDefinition;
  better: Direction | null;
  total: Aggregate;
}

interface Repeat {
  from: number;
  to: number;
  custom?: CustomTotal[];
}

/** The script's own metrics, and the built-in ones that are chosen. */
export function customTotals(
  record: RunRecord,
  choices: readonly MetricChoice[],
  totalOf: (metric: MetricDefinition) => Aggregate,
): CustomTotal[] {
  return [...record.metrics.values()]
    .filter(({ name }) => factsOf(name) === undefined || choices.some((each) => each.name === name))
    .map((metric) => ({ metric, better: directionOf(metric, [record]) ?? null, total: totalOf(metric) }))
    .filter(({ total }) => total.count > 0);
}

function figureOf(repeats: readonly Repeat[], { metric, better }: CustomTotal, name: string): CustomFigure {
  const { type, contains } = metric;
  const totals = repeats.map(
    ({ custom }) => custom?.find((each) => each.metric.name === metric.name)?.total ?? new Aggregate(type),
  );
  const lengths = repeats.map(({ from, to }) => to - from);
  // Nothing counted is a count of zero, but nothing timed is no time.
  const values = totals.map((total, at) =>
    total.count > 0 || type === 'counter' ? statistic(type, total, name, lengths[at]!) : null,
  );
  // These would grow with the number of repeats, or be the last one's alone.
  const value = ['count', 'value'].includes(name)
    ? mean(values.filter((each) => each !== null))
    : statistic(type, Aggregate.join(totals)!, name, sum(lengths));
  // More samples of a time are not worse because longer times are.
  const direction = type === 'trend' && name === 'count' ? null : better;
  return { name: metric.name, statistic: name, type, contains, better: direction, value, repeats: values };
}

export function customFigures(
  repeats: readonly Repeat[],
  choices: readonly MetricChoice[],
): { figures: CustomFigure[]; warnings: string[] } {
  const found = new Map(repeats.flatMap(({ custom = [] }) => custom.map((each) => [each.metric.name, each] as const)));
  const unnamed = [...found.keys()].filter((name) => !choices.some((each) => each.name === name)).sort();
  const usual = unnamed
    .slice(0, MAX_UNNAMED)
    .map((name): MetricChoice => ({ name, statistics: [], better: undefined }));
  const warnings: string[] = [];
  if (unnamed.length > MAX_UNNAMED)
    warnings.push(
      `only ${MAX_UNNAMED} of the script's metrics are kept, besides those that the suite names in metrics`,
    );
  const figures = [...choices, ...usual].flatMap(({ name, statistics, better }) => {
    const custom = found.get(name);
    if (custom === undefined) return [];
    const { type } = custom.metric;
    return (statistics.length > 0 ? statistics : [USUAL_STATISTIC[type]]).flatMap((each) => {
      if (hasStatistic(type, each))
        return { ...figureOf(repeats, custom, each), ...(better !== undefined && { better }) };
      warnings.push(`${name} is a ${type}, which has no ${each}`);
      return [];
    });
  });
  return { figures: figures.filter(({ value }) => Number.isFinite(value)), warnings };
}
