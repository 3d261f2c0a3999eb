// Works out the figures of a plan. Read on both sides: the totals give those of the whole run, and the tracks the rest.
import { groupBy } from '../../base/lists.ts';
import type { MetricType } from '../../metrics/catalog.ts';
import type { Samples } from '../../results/details/cell.ts';
import type { Figure, FigureRow, Panel, PanelValues, Stat, TablePlan, Tags } from './plans.ts';

const MAX_ROWS = 300;

export interface Keyed {
  metric: { name: string; type: MetricType };
  tags: Tags;
}

/** Series, and what any of them add up to in some time. */
export interface Source<Series extends Keyed = Keyed, Total extends Samples = Samples> {
  readonly seconds: number;
  select(metric: string, tags?: Tags): Series[];
  total(series: readonly Series[]): Total | undefined;
}

/** Finds the series of a metric that have certain tags. A tag that is missing counts as empty. */
export function selector<Series extends Keyed>(all: readonly Series[]): Source<Series>['select'] {
  const byMetric = new Map(groupBy(all, ({ metric }) => metric.name).map((own) => [own[0]!.metric.name, own]));
  return (metric, tags = {}) => {
    const wanted = Object.entries(tags);
    return (byMetric.get(metric) ?? []).filter((each) =>
      wanted.every(([key, value]) => (each.tags[key] ?? '') === value),
    );
  };
}

export const tagsOf = (by: readonly string[], labels: readonly string[]): Tags =>
  Object.fromEntries(by.map((key, index) => [key, labels[index] ?? '']));

/** Series by the values of some tags. Those that have none of them are left out. */
export function splitBy<Series extends Keyed>(series: readonly Series[], by: readonly string[]) {
  const labelsOf = ({ tags }: Series): string[] => by.map((key) => tags[key] ?? '');
  return groupBy(series, (each) => JSON.stringify(labelsOf(each)))
    .map((own) => ({ labels: labelsOf(own[0]!), series: own }))
    .filter(({ labels }) => labels.some(Boolean));
}

/** Without samples, what counts them is zero, and any other statistic is unknown. */
export function statOf(samples: Samples | undefined, stat: Stat, seconds: number): number | null {
  const { count = 0, sum = 0 } = samples ?? {};
  if (stat === 'count' || stat === 'sum') return stat === 'count' ? count : sum;
  if (stat === 'rate' || stat === 'frequency') return seconds > 0 ? (stat === 'rate' ? sum : count) / seconds : null;
  if (samples === undefined || count === 0) return null;
  if (stat === 'min' || stat === 'max' || stat === 'last') return samples[stat];
  return stat === 'avg' ? samples.mean : samples.percentile(Number(stat.slice(1)));
}

/** An inner group ends before its outer one, and so is measured first. */
function outerFirst(rows: readonly FigureRow[], depth = 1): FigureRow[] {
  const stepsOf = ({ labels }: FigureRow): string[] => labels[0]!.split(' › ');
  return groupBy(rows, (row) => stepsOf(row)[depth - 1]!).flatMap((own) => [
    ...own.filter((row) => stepsOf(row).length === depth),
    ...outerFirst(
      own.filter((row) => stepsOf(row).length > depth),
      depth + 1,
    ),
  ]);
}

export function rowsOf<Series extends Keyed>(
  source: Source<Series>,
  { by, columns, isNested }: Omit<TablePlan, 'title'>,
): FigureRow[] {
  const rows = new Map<string, FigureRow>();
  const empty = columns.map(({ stat }) => statOf(undefined, stat, source.seconds));
  for (const alike of groupBy(columns.entries(), ([, { metric, tags }]) => JSON.stringify([metric, tags]))) {
    const [, { metric, tags }] = alike[0]!;
    for (const { labels, series } of splitBy(source.select(metric, tags), by)) {
      const [key, total] = [JSON.stringify(labels), source.total(series)];
      if (total === undefined) continue;
      if (!rows.has(key)) rows.set(key, { labels, values: [...empty] });
      for (const [index, { stat }] of alike) rows.get(key)!.values[index] = statOf(total, stat, source.seconds);
    }
  }
  return isNested ? outerFirst([...rows.values()]) : [...rows.values()];
}

export function valuesOf<Series extends Keyed>(
  source: Source<Series>,
  plan: Pick<Panel, 'tiles' | 'tables'>,
): PanelValues {
  return {
    tiles: plan.tiles.map(({ metric, tags, stat }) =>
      statOf(source.total(source.select(metric, tags)), stat, source.seconds),
    ),
    tables: plan.tables.map((table) => {
      const rows = rowsOf(source, table);
      if (rows.length > MAX_ROWS) rows.sort((a, b) => (b.values[0] ?? 0) - (a.values[0] ?? 0));
      return { rows: rows.slice(0, MAX_ROWS), total: rows.length };
    }),
  };
}

const textOf = (tags: Tags = {}): string => JSON.stringify(Object.entries(tags).sort());

/** Those of some figures, such as limits, that are the same as this one. */
export const alike = <Each extends Figure>(
  all: readonly Each[],
  { metric, stat, tags }: Omit<Figure, 'label'>,
): Each[] => all.filter((each) => each.metric === metric && each.stat === stat && textOf(each.tags) === textOf(tags));

/** For a statistic as thresholds and summaries name it. */
export function statFor(type: MetricType, statistic: string): Stat {
  if (type === 'rate') return 'avg';
  if (type === 'counter') return statistic === 'count' ? 'sum' : 'rate';
  const percent = statistic === 'med' ? '50' : /^p\((.*)\)$/.exec(statistic)?.[1];
  return percent ? `p${Number(percent)}` : statistic === 'value' ? 'last' : (statistic as Stat);
}

/** The tags of the series that a sub-metric with thresholds selects. Their own may be folded or cut short on a page. */
export const selectedBy = (subMetric: string): Tags => ({ [subMetric]: 'true' });
