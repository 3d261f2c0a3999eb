import { MAX_TIMER_DELAY } from '../../../base/clock.ts';
import { formatDuration } from '../../../base/duration.ts';

/** Playwright's own limit, where it has one. */
const DEFAULT_TIMEOUT = 30_000;
/** Where Playwright has a limit, it strikes first, because its message says more. */
const MARGIN = 5000;

/** These last as long as the script's own code or numbers make them. */
const OPEN_ENDED = /^(evaluate|evaluateHandle|waitForTimeout)$/;
const setsItsPace = (arg: unknown): boolean =>
  typeof arg === 'object' && arg !== null && ('timeout' in arg || 'delay' in arg);

/**
 * Bounds the calls that Playwright would let wait for ever, as for a body that never ends, a request that gets no answer
 * or a page whose code is stuck. k6 has no limit on them either, so a script's timeouts can only lengthen this one.
 */
export class Timeouts {
  private longest: number;

  constructor(launchTimeout: number) {
    this.longest = Math.max(DEFAULT_TIMEOUT, launchTimeout);
  }

  /** Settles as `result`, that of the call, does, unless it takes too long. */
  bound(method: string, args: unknown[], result: unknown): unknown {
    if (/^setDefault\w*Timeout$/.test(method))
      this.longest = Math.max(this.longest, (args[0] as number) || Number.POSITIVE_INFINITY);
    const limit = this.longest + MARGIN;
    if (limit > MAX_TIMER_DELAY || OPEN_ENDED.test(method) || args.some(setsItsPace)) return result;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const message = `${method}(): no answer came in ${formatDuration(limit)}. To wait longer, call setDefaultTimeout().`;
        reject(Object.assign(new Error(message), { name: 'TimeoutError' }));
      }, limit);
      Promise.resolve(result)
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }
}
