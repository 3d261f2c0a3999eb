import { formatDuration, parseDuration } from '../base/duration.ts';

/** When a threshold must hold. Times are milliseconds, and count from the start of the load, without pauses. */
export interface Period {
  /** It must hold in every window of this length. Null judges the whole stretch at once. */
  window: number | null;
  from: number;
  until: number | null;
}

/** How a threshold with a period has fared. */
export interface PeriodResult {
  /** The name of its metric or sub-metric, and its own text. */
  metric: string;
  source: string;
  passed: boolean;
  /** Null without samples. */
  value: number | null;
  /** The worst window, or the stretch. Null if the load never got there. */
  span: { from: number; to: number } | null;
  /** Several seconds of results came as one, where the threshold needs them apart. */
  isBlurred: boolean;
  /** Why it could not be judged, which fails it. */
  problem: string | null;
}

const SUFFIX = /^(.*?\S)(?:\s+in every\s+(\S+))?(?:\s+from\s+(\S+))?(?:\s+until\s+(\S+))?$/s;

/** Null if nothing limits the threshold. Throws a SyntaxError that says how to mend the times. */
export function periodOf(window: number | null, from: number, until: number | null): Period | null {
  if (window === null && from === 0 && until === null) return null;
  if (window === 0 || [window, from, until].some((time) => (time ?? 0) % 1000 !== 0))
    throw new SyntaxError("results come once a second, so write window, from and until in whole seconds, as in '30s'");
  if (until !== null && until <= from) throw new SyntaxError('until must be later than from');
  if (until !== null && window !== null && window > until - from)
    throw new SyntaxError('the window is longer than the stretch between from and until');
  return { window, from, until };
}

/** Takes the period off the end of a threshold's text, as in `p(95)<500 in every 30s from 1m until 5m`. */
export function splitPeriod(source: string): [condition: string, period: Period | null] {
  const [, condition = source, ...times] = SUFFIX.exec(source.trim().replace(/\s+/g, ' ')) ?? [];
  const [window = null, from = 0, until = null] = times.map((text) => {
    const time = parseDuration(text);
    if (text !== undefined && time === undefined) throw new SyntaxError(`"${text}" is not a duration such as '30s'`);
    return time;
  });
  return [condition, periodOf(window, from, until)];
}

/** What `splitPeriod` reads. Being part of a threshold's text, a period is stored and shown wherever that is. */
export const periodText = ({ window, from, until }: Period): string =>
  (window === null ? '' : ` in every ${formatDuration(window)}`) +
  (from === 0 ? '' : ` from ${formatDuration(from)}`) +
  (until === null ? '' : ` until ${formatDuration(until)}`);

export const spanText = ({ from, to }: { from: number; to: number }): string =>
  `from ${formatDuration(from)} to ${formatDuration(to)}`;
