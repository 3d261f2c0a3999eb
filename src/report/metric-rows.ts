import { maskUrls } from '../base/redaction.ts';
import { printable } from '../base/text.ts';
import type { Aggregate } from '../metrics/aggregate.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import { maskSelector, selectorText } from '../metrics/selector.ts';
import { statistic } from '../metrics/statistics.ts';
import { formatPercent, formatStatistic } from '../render/format.ts';
import type { Style } from '../render/style.ts';
import { breaksOf, joinCells, lengthShown } from '../render/wrap.ts';
import type { CheckCount, Summary } from '../results/summary.ts';

/** One line of a metric list. */
export interface Row {
  label: string;
  /** A trend's statistics; or a main value, then lesser ones. */
  cells: string[];
  isTrend: boolean;
  /** Stands in the two columns before the label. */
  mark?: string;
}

/** `name` is the metric's, or a sub-metric's. */
export function metricRow(
  name: string,
  metric: MetricDefinition,
  aggregate: Aggregate,
  summary: Summary,
  legacy = false,
): Row {
  const { type } = metric;
  const label = printable(name === metric.name ? name : `  { ${selectorText(maskSelector(name)).trim()} }`);
  const value = (stat: string): string =>
    formatStatistic(metric, stat, statistic(type, aggregate, stat, summary.duration), summary.timeUnit);
  const { sum, count } = aggregate;
  if (count === 0 && type !== 'counter') return { label, cells: ['no data'], isTrend: false };
  const cells = {
    trend: () => summary.trendStats.map((stat) => `${stat}=${value(stat)}`),
    counter: () => [value('count'), value('rate')],
    gauge: () => [value('value'), `min=${value('min')}`, `max=${value('max')}`],
    rate: () => (legacy ? [value('rate'), `✓ ${sum}`, `✗ ${count - sum}`] : [value('rate'), `${sum} out of ${count}`]),
  }[type]();
  return { label, cells, isTrend: type === 'trend' };
}

/** The most by which a summary indents its rows. */
const MARGIN = 4;
/** In a window, labels leave this many columns for the values. A longer one stands above its values. */
const VALUES_WIDTH = 30;

/** Returns a function that lays out any of `rows` so that all of them line up. A row too wide for the window takes more lines. */
export function rowLayout(rows: readonly Row[], style: Style): (row: Row) => string[] {
  const room = (style.width ?? Number.POSITIVE_INFINITY) - MARGIN;
  const longest = rows.reduce((width, { label }) => Math.max(width, label.length), 0);
  const labelWidth = Math.max(0, Math.min(longest + 3, room - VALUES_WIDTH));
  const hang = labelWidth + 4;
  const widthsOf = (isTrend: boolean): number[] => {
    const widths: number[] = [];
    for (const { cells } of rows.filter((row) => row.isTrend === isTrend)) {
      // The last cell of a row has nothing to push aside.
      for (const [index, cell] of cells.slice(0, -1).entries())
        widths[index] = Math.max(widths[index] ?? 0, cell.length);
    }
    return widths;
  };
  const [ownWidths, otherWidths] = [widthsOf(true), widthsOf(false)];
  const widest = rows.reduce(
    (most, row) => Math.max(most, ...(row.isTrend ? row.cells : []).map(({ length }) => length)),
    0,
  );
  // Statistics that take several lines stand below each other only if all are equally wide.
  const fits = hang + ownWidths.reduce((sum, width) => sum + width + 1, widest) <= room;
  const trendWidths = fits ? ownWidths : [...ownWidths, 0].map(() => widest);

  return ({ label, cells, isTrend, mark = ' ' }) => {
    const painted = cells.map((cell, index) => {
      const padding = ' '.repeat(Math.max(0, ((isTrend ? trendWidths : otherWidths)[index] ?? 0) - cell.length));
      if (isTrend) return cell.replace(/=(.*)/, (_, value) => `=${style.cyan(value)}`) + padding;
      return (index === 0 ? style.cyan(cell) : style.dim(cell)) + padding;
    });
    const start = `${mark} ${label}${style.dim(`${'.'.repeat(Math.max(0, labelWidth - label.length))}:`)}`;
    const breaks = breaksOf(painted.map(lengthShown), 1, room - hang, room - hang);
    const [first, ...rest] = joinCells(painted, 1, breaks, hang);
    return label.length > labelWidth ? [start, ' '.repeat(hang) + first, ...rest] : [`${start} ${first}`, ...rest];
  };
}

export const markOf = (passed: boolean, style: Style): string => (passed ? style.green('✓') : style.red('✗'));

export function checkLines(checks: readonly CheckCount[], style: Style): string[] {
  return checks.flatMap(({ name, passes, fails }) => {
    const label = printable(maskUrls(name));
    if (fails === 0) return [style.green(`✓ ${label}`)];
    const share = `${Math.floor((100 * passes) / (passes + fails))}%`;
    return [style.red(`✗ ${label}`), style.red(`  ↳  ${share} — ✓ ${passes} / ✗ ${fails}`)];
  });
}

/** The three lines that stand for the `checks` metric. */
export function checkRows(aggregate: Aggregate, summary: Summary): Row[] {
  const { sum, count } = aggregate;
  const rate = formatStatistic(
    { name: '', type: 'counter', contains: 'default' },
    'rate',
    count / (summary.duration / 1000),
    undefined,
  );
  return [
    { label: 'checks_total', cells: [String(count), rate], isTrend: false },
    { label: 'checks_succeeded', cells: [formatPercent(sum / count), `${sum} out of ${count}`], isTrend: false },
    {
      label: 'checks_failed',
      cells: [formatPercent((count - sum) / count), `${count - sum} out of ${count}`],
      isTrend: false,
    },
  ];
}
