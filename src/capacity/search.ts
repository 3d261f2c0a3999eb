import { median } from '../base/statistics/moments.ts';

/** The search ends when a rate that failed is no more than this many times one that held. */
const PRECISION = 1.04;
/** A backlog counts once it takes up this share of the arrivals. */
const BACKLOG_SHARE = 0.03;

export interface Trial {
  rate: number;
  held: boolean;
}

/** The highest rate that has held, and the latest failure at the lowest rate above it. */
export function bracket<T extends Trial>(trials: readonly T[]): { best: T | undefined; limit: T | undefined } {
  const sorted = trials.toReversed().sort((a, b) => a.rate - b.rate);
  const best = sorted.findLast(({ held }) => held);
  return { best, limit: sorted.find(({ rate }) => rate > (best?.rate ?? 0)) };
}

/** Cut down to the digits that the search's precision needs, and from 25 up to a whole number. */
export function roundRate(rate: number): number {
  const scale = 10 ** Math.max(0, -Math.floor(Math.log10(rate / 25)));
  return Math.floor(rate * scale + 1e-9) / scale;
}

/**
 * Doubles the rate until it fails, and then halves the gap, down to `minRate` if none has held. The failure that closes
 * the search must come twice, so that one hiccup does not decide it. Undefined when the search is over.
 */
export function nextRate(
  trials: readonly Trial[],
  startRate: number,
  maxRate: number,
  minRate = 1,
): number | undefined {
  const { best, limit } = bracket(trials);
  const low = best?.rate ?? 0;
  if (limit === undefined) return low >= maxRate ? undefined : Math.min(low * 2 || startRate, maxRate);
  const middle = Math.max(roundRate((low + limit.rate) / 2), minRate);
  if (limit.rate > low * PRECISION && middle > low && middle < limit.rate) return middle;
  return trials.filter(({ rate }) => rate === limit.rate).length > 1 ? undefined : limit.rate;
}

/**
 * Whether iterations piled up in a step, from counts of those under way at even intervals. A queue that grows slowly can
 * keep within the thresholds for one step, though it could not for long.
 */
export function backlogGrew(underWay: readonly number[], arrivals: number): boolean {
  const third = Math.floor(underWay.length / 3);
  if (third === 0) return false;
  const [early, late] = [median(underWay.slice(0, third)), median(underWay.slice(-third))];
  const byChance = 2 * Math.sqrt(early) + 2;
  return late - early > Math.max(byChance, (BACKLOG_SHARE * arrivals * 2) / 3);
}
