import { useMemo } from 'preact/hooks';
import type uPlot from 'uplot';
import type { TrafficOverTime } from '../../src/report/page/traffic.ts';
import { time } from '../../src/report/page/units.ts';
import type { RunView, TimeSpan } from '../../src/report/page/view.ts';
import type { Range } from '../charts/plot.ts';
import { cssValue } from '../theme.ts';
import { useFocus } from './focus.ts';
import { TimeChart, timeTitle } from './plan-chart.tsx';

const MAX_ROWS = 32;
/** A logarithmic scale has no zero, which is the duration of a request that was never sent. */
const LOWEST = 0.01;

interface Heat {
  scale: Range;
  /** For each span, requests a second in each row from the bottom up. */
  columns: number[][];
}

/** `spread` is the width of the cells' buckets. Rows that are no wider would be striped. */
function heatOf({ durations }: TrafficOverTime, spans: readonly TimeSpan[], spread: number): Heat {
  let [low, high] = [Number.POSITIVE_INFINITY, LOWEST];
  for (const cell of durations)
    cell?.eachValue((value) => {
      if (value > 0) [low, high] = [Math.min(low, value), Math.max(high, cell.max)];
    });
  [low, high] = [Math.max(LOWEST, Math.min(low, high)) / 1.5, high * 1.5];
  const rows = Math.min(MAX_ROWS, Math.ceil(Math.log(high / low) / (2 * spread)));
  const columns = durations.map((cell, index) => {
    const column = new Array<number>(rows).fill(0);
    cell?.eachValue((value, count) => {
      const row = Math.floor((Math.log(Math.max(value, low) / low) / Math.log(high / low)) * rows);
      column[Math.min(row, rows - 1)]! += (count * 1000) / (spans[index]!.to - spans[index]!.from);
    });
    return column;
  });
  return { scale: [low, high], columns };
}

function paint(plot: uPlot, { columns }: Heat, spans: readonly TimeSpan[]): void {
  const { ctx, bbox } = plot;
  const most = Math.max(...columns.map((column) => Math.max(...column)));
  ctx.fillStyle = cssValue('accent');
  for (const [index, column] of columns.entries()) {
    const [left, right] = [spans[index]!.from, spans[index]!.to].map((at) =>
      Math.round(plot.valToPos(at, 'x', true)),
    ) as Range;
    const topOf = (row: number): number => Math.round(bbox.top + bbox.height * (1 - row / column.length));
    for (const [row, rate] of column.entries()) {
      if (rate === 0) continue;
      // A single slow request must show beside thousands of quick ones.
      ctx.globalAlpha = 0.13 + 0.87 * Math.sqrt(rate / most);
      ctx.fillRect(left, topOf(row + 1), right - left, topOf(row) - topOf(row + 1));
    }
  }
}

/** How many requests took how long, over time. It shows two kinds of response where percentiles show one line. */
export function HeatMap({ run, traffic }: { run: RunView; traffic: TrafficOverTime }) {
  const { spans } = useFocus().tracks;
  const heat = useMemo(() => heatOf(traffic, spans, run.details.spread), [traffic]);
  if (!traffic.durations.some(Boolean)) return null;
  return (
    <TimeChart
      run={run}
      title={`${timeTitle(traffic.latencyMetric)} heat map`}
      note="stronger is more"
      lines={[{ label: 'p50', colour: 'p50', values: traffic.points.map(({ p50 }) => p50), hidden: true }]}
      format={time}
      logScale={heat.scale}
      paint={(plot) => paint(plot, heat, spans)}
    />
  );
}
