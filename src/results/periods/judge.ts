import { Aggregate } from '../../metrics/aggregate.ts';
import type { MetricType } from '../../metrics/catalog.ts';
import type { PeriodResult } from '../../metrics/period.ts';
import { statistic } from '../../metrics/statistics.ts';
import { holds, judge, type Threshold } from '../../metrics/thresholds.ts';

/** A threshold's samples between two whole seconds of the load. `time` is what that really took, in milliseconds. */
export interface Cell {
  from: number;
  to: number;
  time: number;
  aggregate: Aggregate;
}

export type Judgement = Omit<PeriodResult, 'metric' | 'source' | 'problem'>;

export const SECOND = 1000;
const CELLS_PER_WINDOW = 60;

/** How far a window slides at a time: a second, or about a sixtieth of a long one, so that few cells are held. */
export function stepOf({ period }: Threshold): number {
  if (period!.window === null) return Number.POSITIVE_INFINITY;
  const seconds = period!.window / SECOND;
  let step = Math.max(1, Math.floor(seconds / CELLS_PER_WINDOW));
  while (seconds % step !== 0) step--;
  return step * SECOND;
}

export function joinCells(cells: readonly Cell[], type: MetricType): Cell {
  const joined = { from: cells[0]!.from, to: cells[0]!.to, time: 0, aggregate: new Aggregate(type) };
  for (const cell of cells) extendCell(joined, cell);
  return joined;
}

export function extendCell(cell: Cell, { to, time, aggregate }: Cell): void {
  cell.to = Math.max(cell.to, to);
  cell.time += time;
  cell.aggregate.merge(aggregate);
}

/** Judges a threshold on each window that ends with a cell, and keeps the worst. It holds one window's cells. */
export class PeriodJudge {
  private readonly threshold: Threshold;
  private readonly type: MetricType;
  private cells: Cell[] = [];
  private origin: number | undefined;
  /** Undefined until a whole window has passed. */
  private worst: Judgement | undefined;

  constructor(threshold: Threshold, type: MetricType) {
    this.threshold = threshold;
    this.type = type;
  }

  /** Takes a cell that will not change any more, and is not the last. */
  add(cell: Cell): void {
    this.origin ??= cell.from;
    const { cells, start } = this.windowTo(cell);
    this.cells = cells;
    if (start >= this.origin) this.worst = this.worseOf(this.worst, this.judge(cells, start));
  }

  /** As things stand if the load ends with this cell. A load that is shorter than a window is judged as one. */
  result(last: Cell | undefined): Judgement {
    const { threshold, type, worst } = this;
    if (last === undefined) {
      const { passed } = judge(threshold, type, new Aggregate(type), 0, false);
      return { passed, value: null, span: null, isBlurred: false };
    }
    const { cells, start } = this.windowTo(last);
    // A long window that the end of the load cuts short has had less time to count in.
    const isShort = last.to - start < (threshold.period!.window ?? 0);
    if (worst !== undefined && isShort && threshold.statistic === 'count' && threshold.operator[0] !== '<')
      return worst;
    return this.worseOf(worst, this.judge(cells, start));
  }

  private windowTo(last: Cell): { cells: Cell[]; start: number } {
    const { window } = this.threshold.period!;
    if (window === null) return { cells: [last], start: last.from };
    const [origin, step] = [this.origin ?? last.from, stepOf(this.threshold)];
    const start = origin + Math.ceil((last.to - origin) / step) * step - window;
    return { cells: [...this.cells.filter(({ to }) => to > start), last], start };
  }

  private judge(cells: readonly Cell[], start: number): Judgement {
    const { threshold, type } = this;
    const { from, to, time, aggregate } = cells.length === 1 ? cells[0]! : joinCells(cells, type);
    const facts = { span: { from, to }, isBlurred: from < start };
    // A window in which nothing was counted has a count of zero. Other statistics have nothing to say of it.
    if (threshold.period!.window !== null && (type === 'counter' || threshold.statistic === 'count')) {
      const value = statistic(type, aggregate, threshold.statistic, time);
      return { passed: holds(threshold, value), value, ...facts };
    }
    const { passed, value = null } = judge(threshold, type, aggregate, time, false);
    return { passed, value, ...facts };
  }

  /** Of two that are as bad, the earlier. */
  private worseOf(earlier: Judgement | undefined, later: Judgement): Judgement {
    if (earlier === undefined) return later;
    const sign = { '<': 1, '>': -1 }[this.threshold.operator[0]!] ?? 0;
    const isWorse =
      earlier.value === null ||
      (later.value !== null &&
        (earlier.passed === later.passed ? sign * (later.value - earlier.value) > 0 : !later.passed));
    return { ...(isWorse ? later : earlier), isBlurred: earlier.isBlurred || later.isBlurred };
  }
}
