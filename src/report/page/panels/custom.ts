import { factsOf } from '../../../metrics/catalog.ts';
import type { RunRecord } from '../../../results/record.ts';
import { linesFor } from '../overview.ts';
import type { ChartPlan, PanelPlan } from '../plans.ts';
import { label, MAX_ITEMS } from '../rows.ts';

/** A chart for each of the script's own metrics that the other panels do not chart. */
export function customPanel(record: RunRecord, others: readonly PanelPlan[]): PanelPlan {
  const charted = new Set(
    others.flatMap(({ charts = [] }) => charts.flatMap(({ lines }) => lines.map(({ metric }) => metric))),
  );
  const own = [...record.metrics.values()].filter(({ name }) => factsOf(name) === undefined && !charted.has(name));
  const charts = own
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
    .slice(0, MAX_ITEMS.metrics)
    .map(({ name, type }): ChartPlan => ({ title: label(name), lines: linesFor(name, type) }));
  return { id: 'custom', title: 'Custom metrics', charts };
}
