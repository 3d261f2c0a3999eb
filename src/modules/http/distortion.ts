import type { Exchange } from '../../net/exchange.ts';
import type { Host } from '../../runtime/host.ts';
import { lastHoldUp } from '../../runtime/scheduler.ts';

/** A response read this soon after a hold-up, in milliseconds, was probably lying in its socket already. */
const SOON = 2;
/** Fewer suspect requests than this, or than one in a hundred, leave the usual percentiles alone. */
const LEAST_SUSPECTS = 5;

let requests = 0;
let suspects = 0;

/** Warns when responses are stamped late because script code, which cannot always be paused, has held the worker. */
export function watchForDistortion(host: Host, { sendingAt, endedAt }: Exchange): void {
  requests++;
  const { from, until } = lastHoldUp;
  if (endedAt - until > SOON || sendingAt > until || until - Math.max(from, sendingAt) < (endedAt - sendingAt) / 2)
    return;
  if (++suspects < LEAST_SUSPECTS || suspects * 100 < requests) return;
  host.warnOnce(
    `Request timings are too long: a worker was busy for ${Math.round(until - from)} ms at a stretch, and read no responses meanwhile. ` +
      'Move heavy work, such as parsing large JSON, out of the iterations, or give the test more cores.',
    'distortion',
  );
}
