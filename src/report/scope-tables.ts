import { Aggregate } from '../metrics/aggregate.ts';
import type { ScopedResult } from '../metrics/breakdown.ts';
import { formatPercent, formatTime } from '../render/format.ts';
import type { Summary } from '../results/summary.ts';
import { shownTag } from './page/details.ts';
import { type Keyed, rowsOf, type Source, selector } from './page/figures.ts';
import { scopePlans } from './page/panels/scopes.ts';
import type { Figure } from './page/plans.ts';

function sourceOf({ results, duration }: Summary): Source<Keyed & ScopedResult> {
  const scopes = [...results.breakdown.scopes.values()].filter(({ aggregate }) => aggregate.count > 0);
  // A scenario's own totals hold those of its groups already.
  const tagsOf = ({ scenario = '', group }: ScopedResult): Keyed['tags'] =>
    group === undefined ? { scenario } : { group: shownTag('group', group) };
  return {
    seconds: duration / 1000,
    select: selector(scopes.map((scope) => ({ ...scope, tags: tagsOf(scope) }))),
    total: (parts) => Aggregate.join(parts.map(({ aggregate }) => aggregate)),
  };
}

/** The page's tables of scenarios and groups, as text. The summary must be one that keeps their totals. */
export function scopeCells(summary: Summary): { title: string; heading: string[]; rows: string[][] }[] {
  const source = sourceOf(summary);
  const has = (metric: string): boolean => source.select(metric).length > 0;
  const scenarios = new Set([...summary.results.breakdown.scopes.values()].flatMap(({ scenario }) => scenario ?? []));
  const textOf = ({ stat }: Figure, value: number | null): string => {
    if (value === null) return '-';
    if (stat === 'count' || stat === 'sum') return String(value);
    return stat === 'avg' ? formatPercent(value) : formatTime(value, summary.timeUnit);
  };
  return scopePlans(has, scenarios.size).flatMap(({ title, tables = [] }) =>
    tables.map((table) => {
      const columns = table.columns.filter(({ metric }) => has(metric));
      const rows = rowsOf(source, { ...table, columns });
      return {
        title,
        heading: [table.title, ...columns.map(({ label }) => label)],
        rows: rows.map(({ labels, values }) => [labels[0]!, ...values.map((value, at) => textOf(columns[at]!, value))]),
      };
    }),
  );
}
