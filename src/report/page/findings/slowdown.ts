import { Cell } from '../../../results/details/cell.ts';
import type { TimeSpan } from '../view.ts';

const MIN_SPANS = 3;
const MIN_REQUESTS = 10;
const MIN_RISE = { factor: 2, ms: 10 };
/** This share of the spans must lie on their own side of the middle, or the endpoint only swings. */
const MIN_AGREEING = 0.9;
/** A logarithm has no zero. */
const FLOOR = 0.1;

export interface Slowdown {
  from: number;
  /** Undefined if it lasted to the end. */
  until: number | undefined;
  before: Cell;
  during: Cell;
  /** Of the medians. */
  factor: number;
  /** Whether most of the rise came at `from`. */
  isSudden: boolean;
}

const median = (cell: Cell): number => Math.max(FLOOR, cell.percentile(50));

/** The run of values that stands highest above the others. */
function highestRun(values: readonly number[]): [start: number, end: number] | undefined {
  const sums = [0];
  for (const value of values) sums.push(sums.at(-1)! + value);
  const { length } = values;
  let [best, found]: [number, [number, number] | undefined] = [0, undefined];
  for (let start = MIN_SPANS; start < length; start++) {
    for (let end = start + MIN_SPANS; end <= length; end++) {
      const inside = end - start;
      const excess = sums[end]! - sums[start]! - (sums[length]! * inside) / length;
      const score = excess / Math.sqrt(inside * (length - inside));
      if (score > best) [best, found] = [score, [start, end]];
    }
  }
  return found;
}

/** The time in which an endpoint was much slower than it had been. */
export function slowdownIn(spans: readonly TimeSpan[], all: readonly (Cell | undefined)[]): Slowdown | undefined {
  const measured = spans.flatMap((span, index) =>
    span.phase === 'load' && all[index] ? { span, cell: all[index] } : [],
  );
  const cells = measured.map(({ cell }) => cell);
  const [start, end] = highestRun(cells.map(({ mean }) => Math.log(Math.max(FLOOR, mean)))) ?? [];
  if (start === undefined || end === undefined) return undefined;
  const [early, late] = [cells.slice(0, start), cells.slice(start, end)];
  const [before, during] = [Cell.join(early)!, Cell.join(late)!];
  const [low, high] = [median(before), median(during)];
  const factor = high / low;
  if (Math.min(before.count, during.count) < MIN_REQUESTS) return undefined;
  if (factor < MIN_RISE.factor || high - low < MIN_RISE.ms) return undefined;

  const isHigh = (cell: Cell): boolean => median(cell) > Math.sqrt(low * high);
  const shareOf = (own: Cell[]): number => own.filter(isHigh).length / own.length;
  if (shareOf(late) < MIN_AGREEING || shareOf(early) > 1 - MIN_AGREEING) return undefined;
  const step = median(Cell.join(late.slice(0, MIN_SPANS))!) / median(Cell.join(early.slice(-MIN_SPANS))!);
  const rest = cells.slice(end);
  const hasEnded = rest.length >= MIN_SPANS && !isHigh(Cell.join(rest)!);
  return {
    from: measured[start]!.span.from,
    until: hasEnded ? measured[end - 1]!.span.to : undefined,
    before,
    during,
    factor,
    isSudden: step >= factor ** 0.6,
  };
}
