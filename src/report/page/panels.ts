import type { MetricDefinition } from '../../metrics/definitions.ts';
import type { RunRecord } from '../../results/record.ts';
import { totalsSource } from './details.ts';
import { valuesOf } from './figures.ts';
import type { ChartPlan, Figure, Panel, PanelPlan, Unit } from './plans.ts';

function unitOf({ type, contains }: MetricDefinition, { stat }: Figure): Unit {
  if (stat === 'count' || stat === 'frequency') return 'number';
  if (type === 'rate') return stat === 'sum' || stat === 'rate' ? 'number' : 'share';
  return ({ time: 'time', data: 'bytes', default: 'number' } as const)[contains];
}

/** The plans without the figures that have no samples, and with the values of the rest. */
export function panelsOf(record: RunRecord, plans: readonly PanelPlan[]): Panel[] {
  const source = totalsSource(record);
  const { metrics } = record;
  const figures = (all: readonly Figure[] = []): Figure[] =>
    all
      .filter(({ metric, tags }) => source.select(metric, tags).length > 0)
      .map((figure) => ({ unit: unitOf(metrics.get(figure.metric)!, figure), ...figure }));
  const charts = (all: readonly ChartPlan[] = []): ChartPlan[] =>
    all.map((chart) => ({ ...chart, lines: figures(chart.lines) })).filter(({ lines }) => lines.length > 0);

  return plans.flatMap(({ id, title, note = '', names = {}, ...plan }): Panel[] => {
    const tiles = figures(plan.tiles);
    const planned = (plan.tables ?? []).map((each) => ({
      ...each,
      columns: figures(each.columns),
      opens: charts(each.opens),
    }));
    const values = valuesOf(source, { tiles, tables: planned });
    const tables = planned.filter((_, index) => values.tables[index]!.total > 0);
    values.tables = values.tables.filter(({ total }) => total > 0);
    const panel = { id, title, note, names, tiles, charts: charts(plan.charts), tables, values };
    return tiles.length + panel.charts.length + tables.length > 0 ? [panel] : [];
  });
}
