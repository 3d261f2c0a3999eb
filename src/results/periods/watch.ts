import { Aggregate } from '../../metrics/aggregate.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import { EXACT_LIMIT } from '../../metrics/histogram.ts';
import type { PeriodCells } from '../../metrics/notes.ts';
import type { PeriodResult } from '../../metrics/period.ts';
import type { MetricResult, Results } from '../../metrics/results.ts';
import { matches } from '../../metrics/selector.ts';
import type { Threshold } from '../../metrics/thresholds.ts';
import type { Window } from '../../metrics/window.ts';
import { type Cell, extendCell, PeriodJudge, SECOND, stepOf } from './judge.ts';
import { packCell } from './packed.ts';

/** For the cells of all windowed thresholds together. Past it they are dropped, and `merge` cannot judge them. */
export const MAX_KEPT_BYTES = 8 * 2 ** 20;

/** Gathers the seconds within one threshold's period into cells, and has them judged. */
class Follower {
  readonly view: MetricResult;
  readonly threshold: Threshold;
  /** Null if they are not kept. */
  private kept: Uint8Array[] | null;
  private room: number;
  private readonly judge: PeriodJudge;
  /** It stays open until the next begins, because the load's last moments belong to it. */
  private open: Cell | undefined;
  private hasEnded = false;
  private isBlurred = false;

  constructor(view: MetricResult, threshold: Threshold, room: number) {
    this.view = view;
    this.threshold = threshold;
    this.judge = new PeriodJudge(threshold, view.metric.type);
    this.room = room;
    this.kept = room > 0 || threshold.period!.window === null ? [] : null;
  }

  get result(): PeriodResult {
    const result = this.judge.result(this.open);
    const isBlurred = result.isBlurred || this.isBlurred;
    return { metric: this.view.name, source: this.threshold.source, ...result, isBlurred, problem: null };
  }

  get data(): string | undefined {
    if (this.kept === null) return undefined;
    return Buffer.concat([...this.kept, ...(this.open ? [this.pack(this.open)] : [])]).toString('base64');
  }

  add(cell: Cell): void {
    const { from, until: end } = this.threshold.period!;
    const until = end ?? Number.POSITIVE_INFINITY;
    const { open } = this;
    const isMoment = cell.from === cell.to;
    this.hasEnded ||= !isMoment && cell.from >= until;
    if (this.hasEnded || (cell.to <= from && from > 0)) return;
    if (cell.from < from || cell.to > until) this.isBlurred = true;
    if (open === undefined) this.open = cell;
    else if (isMoment || open.from === open.to || (open.to - open.from) % stepOf(this.threshold) !== 0)
      extendCell(open, cell);
    else {
      this.judge.add(open);
      this.keep(open);
      this.open = cell;
    }
  }

  private keep(cell: Cell): void {
    if (this.kept === null) return;
    const bytes = this.pack(cell);
    this.room -= bytes.length;
    if (this.room < 0) this.kept = null;
    else this.kept.push(bytes);
  }

  /** Windows that are made of such cells are past the exact limit, so their values would be rounded anyway. */
  private pack(cell: Cell): Uint8Array {
    const { window } = this.threshold.period!;
    return packCell(
      cell,
      window !== null && (cell.aggregate.count * window) / stepOf(this.threshold) > 2 * EXACT_LIMIT,
    );
  }
}

/** Follows the windows of a run, to judge the thresholds that have a period. */
export class PeriodWatch {
  private readonly followers: Follower[];
  private readonly routes = new WeakMap<SeriesKey, Follower[]>();
  /** The whole second of the load that the last window ended on, and its real end, in milliseconds. */
  private position = 0;
  private clock = 0;

  /** `keepsCells` is for a run that may be merged with others. */
  constructor(results: Results, keepsCells: boolean) {
    const timed = results
      .list()
      .flatMap((view) =>
        view.thresholds.flatMap((threshold) => (threshold.period === null ? [] : { view, threshold })),
      );
    const room = keepsCells ? MAX_KEPT_BYTES / timed.filter(({ threshold }) => threshold.period!.window).length : 0;
    this.followers = timed.map(({ view, threshold }) => new Follower(view, threshold, room));
  }

  get isIdle(): boolean {
    return this.followers.length === 0;
  }

  get results(): PeriodResult[] {
    return this.followers.map(({ result }) => result);
  }

  cells(loadStart: number): PeriodCells[] {
    return this.followers.flatMap(({ view, threshold, data }) =>
      data === undefined ? [] : { metric: view.name, source: threshold.source, loadStart, data },
    );
  }

  /** `clock` is for how many milliseconds the load has run at the window's end. */
  add({ phase, series }: Pick<Window, 'phase' | 'series'>, clock: number): void {
    if (phase !== 'load' && phase !== 'warm-up') return;
    const [from, time] = [this.position, Math.max(0, clock - this.clock)];
    // After a pause the ticks can come on half seconds, where rounding alone would make one window two seconds long.
    const isOneSecond = Math.round(time / SECOND) === 1 && Math.abs(from + SECOND - clock) < SECOND;
    this.position = isOneSecond ? from + SECOND : Math.max(from, Math.round(clock / SECOND) * SECOND);
    this.clock += time;
    if (phase === 'warm-up') return;

    const samples = new Map(this.followers.map((each) => [each, new Aggregate(each.view.metric.type)]));
    for (const [key, aggregate] of series) for (const each of this.routeOf(key)) samples.get(each)!.merge(aggregate);
    for (const [follower, aggregate] of samples) follower.add({ from, to: this.position, time, aggregate });
  }

  private routeOf(key: SeriesKey): Follower[] {
    let route = this.routes.get(key);
    if (route === undefined) {
      route = this.followers.filter(
        ({ view }) => view.metric.name === key.metric.name && matches(view.selector, key.tags),
      );
      this.routes.set(key, route);
    }
    return route;
  }
}
