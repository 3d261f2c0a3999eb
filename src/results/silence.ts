import { sumOf } from '../base/lists.ts';
import type { Aggregate } from '../metrics/aggregate.ts';
import { type MetricName, metricsWhere } from '../metrics/catalog.ts';
import type { Window } from '../metrics/window.ts';

/** A silence counts from this many milliseconds, and from this many times the slowest answer, which spares long polls. */
const SHORTEST = 10_000;
const TIMES_SLOWEST = 10;
/** What a window takes beyond this, the generator was suspended or cut off, and could have heard nothing. */
const LONGEST_WINDOW = 2000;
const LONGEST_LAG = 1000;

const TIMES = new Set<string>(metricsWhere(({ role }, { isProtocol }) => isProtocol === true && role === 'latency'));
const MESSAGES = new Set<string>(metricsWhere(({ role }) => role === 'received'));

const TIMED_OUT: MetricName = 'loadwright_timed_out';
const UNANSWERED: MetricName = 'loadwright_unanswered';

/** The target stopped answering, and did not start again. */
export interface Silence {
  /** When the load began, and when the last answer came, in milliseconds since 1970. Null if none ever did. */
  loadStart: number;
  lastAnswer: number | null;
  /** For how many milliseconds since then requests have waited. Time in which none did, as while VUs sleep, is left out. */
  waited: number;
}

const longestOf = (times: readonly Aggregate[]): number => times.reduce((most, { max }) => Math.max(most, max), 0);

/** How many answers and messages came, by some totals and the names of their metrics. A timeout has a time too, but is none. */
export const answersIn = (totals: readonly (readonly [name: string, { count: number }])[]): number =>
  sumOf(totals, ([name, { count }]) =>
    name === TIMED_OUT ? -count : TIMES.has(name) || MESSAGES.has(name) ? count : 0,
  );

/** Follows the windows of a run, to tell at its end whether the target has fallen silent. */
export class SilenceWatch {
  private loadStart: number | undefined;
  private slowest = 0;
  /** The last window with an answer in it. */
  private answered: Pick<Window, 'from' | 'to'> | null = null;
  /** When the last of the requests set out that got no answer after that. */
  private lastAsked = Number.NEGATIVE_INFINITY;
  /** When those requests waited, oldest first and without overlaps. */
  private waits: [from: number, to: number][] = [];
  private deaf = 0;

  get silence(): Silence | null {
    const { answered, loadStart = 0 } = this;
    // A window does not say when in it an answer came. The VU that got the last one usually asked again at once.
    const lastAnswer = answered && Math.min(answered.to, Math.max(answered.from, this.lastAsked));
    const since = lastAnswer ?? loadStart;
    const waited = sumOf(this.waits, ([from, to]) => Math.max(0, to - Math.max(from, since))) - this.deaf;
    return waited >= Math.max(SHORTEST, TIMES_SLOWEST * this.slowest) ? { loadStart, lastAnswer, waited } : null;
  }

  add({ from, to, phase, series }: Window): void {
    if (phase !== 'load' && phase !== 'warm-up') return;
    this.loadStart ??= from;
    const totals = series.map(([{ metric }, aggregate]) => [metric.name, aggregate] as const);
    const named = (test: (name: string) => boolean): Aggregate[] =>
      totals.filter(([name]) => test(name)).map(([, aggregate]) => aggregate);
    if (!totals.some(([name]) => name === TIMED_OUT))
      this.slowest = Math.max(this.slowest, longestOf(named((name) => TIMES.has(name))));
    if (answersIn(totals) > 0) {
      this.answered = { from, to };
      this.lastAsked = Number.NEGATIVE_INFINITY;
      this.waits = [];
      this.deaf = 0;
    }
    const lag = longestOf(named((name) => name === 'loadwright_loop_lag'));
    this.deaf += Math.max(0, to - from - LONGEST_WINDOW, lag - LONGEST_LAG);
    const unanswered = named((name) => name === TIMED_OUT || name === UNANSWERED);
    if (unanswered.length > 0) this.addWaits(unanswered, from, to);
  }

  private addWaits(unanswered: readonly Aggregate[], from: number, to: number): void {
    for (const { min } of unanswered) this.lastAsked = Math.max(this.lastAsked, to - min);
    // Short timeouts, one after another, fill a window as a long one does.
    const together = sumOf(unanswered, ({ sum }) => sum);
    let start = to - Math.max(longestOf(unanswered), Math.min(together, to - from));
    while (start <= (this.waits.at(-1)?.[1] ?? Number.NEGATIVE_INFINITY)) start = Math.min(start, this.waits.pop()![0]);
    this.waits.push([start, to]);
  }
}
