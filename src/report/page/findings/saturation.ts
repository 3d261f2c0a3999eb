import { byLoad, type Load, type Pool, pool, type Stretch } from '../stretch.ts';
import { amount, clock, loadText, percent, time } from '../units.ts';
import type { Finding } from '../view.ts';

const BANDS = 30;
const MIN_REQUESTS = 20;
/** A load that is held for long is judged by its start too: what comes later may be drift. */
const FIRST_STRETCHES = 10;
/** Past the knee, throughput grows by at most this share of what the load does. */
const MAX_FOLLOWING = 0.2;
/** The load must grow by this share past the knee for the flat part to be more than noise. */
const MIN_GROWTH = 0.3;
const MIN_SLOWDOWN = 1.2;
const MIN_MORE_ERRORS = 0.05;

/** Leaves out every ramp-down, and whatever comes after it at a load that was reached before. */
function rising(stretches: readonly Stretch[]): Stretch[] {
  let highest = 0;
  let fallen = false;
  return stretches.filter(({ load }) => {
    if (load === null) return false;
    fallen = load < highest || (fallen && load === highest);
    highest = Math.max(highest, load);
    return !fallen;
  });
}

/** Where more load stopped bringing more successful requests, and brought waiting or errors instead. */
export function saturation(stretches: readonly Stretch[], load: Load, subject: string): Finding | undefined {
  if (!load.comparable) return undefined;
  const levels = byLoad(rising(stretches), BANDS)
    .map((band) => {
      const [start, whole] = [pool(band.slice(0, FIRST_STRETCHES)), pool(band)];
      return { ...(start.successRate > whole.successRate ? start : whole), at: band[0]!.to };
    })
    .filter(({ durations }) => durations.count >= MIN_REQUESTS);
  const peak = Math.max(...levels.map(({ successRate }) => successRate));
  if (levels.length < 3 || peak <= 0) return undefined;
  const top = levels.at(-1)!;
  // The knee is where the curve stands highest above the straight line to its peak at the top load.
  const height = ({ successRate, load }: Pool): number => successRate / peak - load / top.load;
  const knee = levels.reduce((best, level) => (height(level) > height(best) ? level : best));
  const growth = top.load / knee.load - 1;
  if (growth < MIN_GROWTH || peak / knee.successRate - 1 > growth * MAX_FOLLOWING) return undefined;

  const slower = top.durations.mean >= knee.durations.mean * MIN_SLOWDOWN;
  if (!slower && top.errorShare < knee.errorShare + MIN_MORE_ERRORS) return undefined;
  const effect = slower
    ? `mean latency went from ${time(knee.durations.mean)} to ${time(top.durations.mean)}`
    : `errors went from ${percent(knee.errorShare)} to ${percent(top.errorShare)}`;
  return {
    kind: 'saturation',
    title: `Throughput stopped following load at about ${loadText(knee.load, load.unit)}`,
    detail: `At ${clock(knee.at)}, ${amount(knee.successRate)} ${subject} a second succeeded. At ${loadText(top.load, load.unit)} it was ${amount(top.successRate)}, and ${effect}.`,
    at: knee.at,
  };
}
