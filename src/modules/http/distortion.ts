import type { Exchange } from '../../net/exchange.ts';
import type { Host } from '../../runtime/host.ts';
import { lastHoldUp } from '../../runtime/scheduler.ts';

/** A response read within this share of a hold-up's length after it was probably lying in its socket already. */
const SOON = 0.1;
/** Any process is held up now and then, most of all as it starts. */
const LEAST_HOLD_UPS = 3;

let requests = 0;
let suspects = 0;
let holdUps = 0;
let countedHoldUp = 0;

/** Warns when responses are stamped late because script code, which cannot always be paused, has held the worker. */
export function watchForDistortion(host: Host, { sendingAt, endedAt }: Exchange): void {
  requests++;
  const { from, until } = lastHoldUp;
  const overlap = until - Math.max(from, sendingAt);
  if (overlap <= 0 || overlap < (endedAt - sendingAt) / 2 || endedAt - until > (until - from) * SOON) return;
  suspects++;
  if (until !== countedHoldUp) holdUps++;
  countedHoldUp = until;
  if (holdUps < LEAST_HOLD_UPS || suspects * 100 < requests) return;
  host.warnOnce(
    `Request timings are too long: a worker was busy for ${Math.round(until - from)} ms at a stretch, and read no responses meanwhile. ` +
      'Move heavy work, such as parsing large JSON, out of the iterations, or give the test more cores.',
    'distortion',
  );
}
