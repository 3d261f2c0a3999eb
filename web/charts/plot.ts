import uPlot from 'uplot';
import type { Format } from '../parts.tsx';
import { cssValue } from '../theme.ts';
import { roundValues } from './distribution.tsx';
import { clipped, drawLimits, drawMarkers, type Level, shadeWarmUp } from './overlays.ts';

export interface Line {
  label: string;
  /** The name of a colour in the style sheet. */
  colour: string;
  values: (number | null)[];
  filled?: boolean;
  dashed?: boolean;
  /** It is only in the legend, while the cursor is on the chart. */
  hidden?: boolean;
}

export type Range = [from: number, to: number];

export interface Axis {
  format: Format;
  /** For the legend, where it says more than a tick has room for. */
  describe?: Format;
  steps?: number[];
}

export interface ChartSpec {
  x: number[];
  xAxis: Axis;
  lines: Line[];
  format: Format;
  /** The top of the scale is at least this, so that noise near zero does not fill the chart. */
  leastTop?: number;
  /** The scale ends here, if the values reach that far. */
  mostTop?: number;
  /** A logarithmic scale with these ends. */
  logScale?: Range;
  /** Thresholds, as level lines. */
  limits?: Level[];
  /** Draws under the lines. */
  paint?(plot: uPlot): void;
  /** The part of the x axis to show. With it, dragging does not zoom but calls `onRange`. */
  range?: Range;
  onRange?(range: Range | undefined): void;
  /** Beside the title. */
  note?: string;
  /** Charts of one group share their cursor and their zoom. */
  group?: string;
  dots?: boolean;
  /** A missing value is no gap: no request ended in that second, or two runs were sampled at different moments. */
  joinGaps?: boolean;
  markers?: { at: number; label: string }[];
  /** The chart is shaded up to here. */
  warmUp?: number;
}

export const HEIGHT = 190;
/** Up to this many values, each gets a dot: one value alone would draw no line. */
const FEW = 3;
const MAX_DOTS = 100;
const FAR = 5;

/** The values that no line reaches, and which need a dot to be seen at all. */
function lonely(values: Line['values'], joinGaps = false): number[] {
  const known = values.flatMap((value, at) => (value === null ? [] : at));
  if (joinGaps)
    return known.length <= FEW || (known.length < values.length / 2 && known.length < MAX_DOTS) ? known : [];
  return known.filter(
    (at) => values.length <= FEW || ((values[at - 1] ?? null) === null && (values[at + 1] ?? null) === null),
  );
}

function yRange(
  { logScale, leastTop = 0, mostTop = Number.POSITIVE_INFINITY, limits = [] }: ChartSpec,
  min = 0,
  max = 0,
): Range {
  if (logScale) return logScale;
  const highest = Math.max(max, leastTop);
  // A limit far above the values would flatten them. Its label then says that it is off the chart.
  const near = limits.map(({ value }) => value).filter((value) => value <= highest * FAR || max === 0);
  const [low, high] = [Math.min(0, min, ...near), Math.max(highest, ...near)];
  const [bottom, top] = uPlot.rangeNum(low, high || (low < 0 ? 0 : 1), 0.05, true);
  return [low < 0 ? bottom! : 0, high <= mostTop ? Math.min(top!, mostTop) : top!];
}

/** `current` gives the newest spec, so that a live chart keeps its plot and only swaps the data. */
export function plotOptions(current: () => ChartSpec, width: number, onCursor: (index: number | null) => void) {
  const { xAxis, lines, format, group, dots, joinGaps, logScale, onRange } = current();
  const axis = { stroke: cssValue('muted'), font: `11px ${cssValue('sans')}`, ticks: { show: false }, gap: 6 };
  const options: uPlot.Options = {
    width,
    height: HEIGHT,
    padding: [18, 26, 0, 0],
    legend: { show: false },
    cursor: {
      y: false,
      points: { size: 7 },
      drag: { setScale: !onRange, dist: 4 },
      ...(group && { sync: { key: group, filters: { pub: (type) => !onRange || type === 'mousemove' } } }),
    },
    scales: {
      x: { time: false, range: (_, min, max) => current().range ?? (min === max ? [0, max * 2 || 1] : [min, max]) },
      y: { range: (_, min, max) => yRange(current(), min ?? 0, max ?? 0), ...(logScale && { distr: 3 }) },
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 70,
        grid: { show: false },
        ...(xAxis.steps && { incrs: xAxis.steps }),
        values: (_, ticks) => ticks.map((tick) => current().xAxis.format(tick)),
      },
      {
        ...axis,
        size: 58,
        space: 34,
        grid: { stroke: cssValue('grid'), width: 1 },
        values: (_, ticks) => ticks.map(format),
        ...(logScale && { splits: (_, __, low, high) => roundValues(low, high, 5), filter: (_, ticks) => ticks }),
      },
    ],
    series: [
      {},
      ...lines.map((line, at): uPlot.Series => {
        const stroke = cssValue(line.colour);
        return {
          stroke,
          width: line.hidden ? 0 : 1.75,
          spanGaps: joinGaps,
          ...(line.filled && { fill: `${stroke}1c` }),
          ...(line.dashed && { dash: [5 * devicePixelRatio, 4 * devicePixelRatio] }),
          points: {
            show: !line.hidden,
            filter: () => (dots || line.hidden ? null : lonely(current().lines[at]?.values ?? [], joinGaps)),
            size: 5,
            fill: stroke,
          },
        };
      }),
    ],
    hooks: {
      setCursor: [(plot) => onCursor(plot.cursor.idx ?? null)],
      drawClear: [(plot) => shadeWarmUp(plot, current().warmUp)],
      drawAxes: [(plot) => clipped(plot, () => current().paint?.(plot))],
      draw: [(plot) => drawMarkers(plot, current().markers), (plot) => drawLimits(plot, current().limits)],
      setSelect: [
        (plot) => {
          const { left, width: picked } = plot.select;
          if (!onRange || picked === 0) return;
          plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
          current().onRange!([plot.posToVal(left, 'x'), plot.posToVal(left + picked, 'x')]);
        },
      ],
    },
  };
  return options;
}
