import { type Load, pool, type Stretch } from '../stretch.ts';
import { clock, loadText, percent, span, time } from '../units.ts';
import type { Finding } from '../view.ts';

const PARTS = 6;
const MIN_LENGTH = 15_000;
const MIN_REQUESTS = 30;
/** The highest load of a steady time is at most this many times the lowest. */
const STEADY = 1.05;
const MIN_RISE = { share: 0.2, ms: 1 };
/** A step between two parts counts if it is this share of the whole rise. */
const STEP = 0.05;

function longestSteady(stretches: readonly Stretch[]): Stretch[] {
  let best: Stretch[] = [];
  let current: Stretch[] = [];
  let [low, high] = [Number.POSITIVE_INFINITY, 0];
  for (const stretch of stretches) {
    const load = stretch.load ?? 0;
    [low, high] = [Math.min(low, load), Math.max(high, load)];
    if (high > low * STEADY) [current, low, high] = [[], load, load];
    if (load > 0) current.push(stretch);
    if (current.length > best.length) best = current;
  }
  return best;
}

/** Whether the values climb all the way, rather than jump once or swing. */
function climbs(values: readonly number[]): boolean {
  const rise = values.at(-1)! - values[0]!;
  if (rise < Math.max(MIN_RISE.ms, values[0]! * MIN_RISE.share)) return false;
  const steps = values.slice(1).map((value, index) => (value - values[index]!) / rise);
  return steps.every((step) => step > -STEP) && steps.filter((step) => step >= STEP).length >= steps.length - 1;
}

/** Latency that keeps rising while the load stays the same. */
export function drift(stretches: readonly Stretch[], load: Load): Finding | undefined {
  const steady = longestSteady(stretches);
  if (steady.length < PARTS * 2) return undefined;
  const [from, to] = [steady[0]!.from, steady.at(-1)!.to];
  const bound = (part: number): number => Math.round((steady.length * part) / PARTS);
  const parts = Array.from({ length: PARTS }, (_, part) => pool(steady.slice(bound(part), bound(part + 1))));
  if (to - from < MIN_LENGTH || parts.some(({ durations }) => durations.count < MIN_REQUESTS)) return undefined;

  for (const rank of [50, 95]) {
    const values = parts.map(({ durations }) => durations.percentile(rank));
    if (!climbs(values)) continue;
    const [first, last] = [values[0]!, values.at(-1)!];
    return {
      kind: 'drift',
      title: `Latency drifted up${first > 0 ? ` by ${percent(Number((last / first - 1).toFixed(2)))}` : ''} under a steady load`,
      detail: `Over the ${span(to - from)} from ${clock(from)}, at ${loadText(parts[0]!.load, load.unit)}, p${rank} climbed from ${time(first)} to ${time(last)}. Look for something that grows, such as a queue, a heap or a table.`,
    };
  }
  return undefined;
}
