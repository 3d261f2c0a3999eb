import type { SourceNote } from '../../../metrics/notes.ts';
import type { RunRecord } from '../../../results/record.ts';
import type { ChartPlan, Figure, PanelPlan, Stat } from '../plans.ts';
import { label, MAX_ITEMS } from '../rows.ts';

const timing = (text: string, stat: Stat): Figure => ({ label: text, metric: 'http_req_server_timing', stat });

const SERVER_TIMING: PanelPlan = {
  id: 'server-timing',
  title: 'Server timing',
  note: 'From the Server-Timing header. Timings can overlap',
  charts: [
    { title: 'Mean by timing', lines: [timing('', 'avg')], by: ['timing'] },
    { title: 'p95 by timing', lines: [timing('', 'p95')], by: ['timing'] },
  ],
  tables: [
    {
      title: 'Endpoint and timing',
      by: ['method', 'name', 'timing'],
      columns: [
        timing('Total time', 'sum'),
        timing('Responses', 'count'),
        timing('Mean', 'avg'),
        timing('p95', 'p95'),
        timing('Max', 'max'),
      ],
      opens: [{ title: 'Time', lines: [timing('mean', 'avg'), timing('p95', 'p95')] }],
    },
  ],
};

function chartOf(metric: string, source: SourceNote): ChartPlan {
  const unit = source.cpu.some((each) => each.metric === metric) ? { unit: 'percent' as const } : {};
  return { title: label(metric), lines: [{ label: label(source.label), metric, stat: 'avg', ...unit }], gaps: true };
}

/** What `--observe` has measured. */
export function serverPanels({ notes }: RunRecord): PanelPlan[] {
  const charts = notes.sources.flatMap((source) => source.metrics.map((metric) => chartOf(metric, source)));
  const note = notes.sources.some(({ missed }) => missed > 0) ? 'A line breaks where its source could not be read' : '';
  return [{ id: 'server', title: 'The server', note, charts: charts.slice(0, MAX_ITEMS.metrics) }, SERVER_TIMING];
}
