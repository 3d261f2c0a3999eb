// W3C Trace Context, under `--observe traces`.

import { randomFillSync } from 'node:crypto';
import { lastReading, toEpoch } from '../base/clock.ts';
import type { TracedRequest } from '../metrics/traces.ts';
import type { Options } from '../options/resolve.ts';
import type { Host } from '../runtime/host.ts';

const FORM = /^[0-9a-f]{2}-([0-9a-f]{32})-/;
const MAX_NAME = 2048;

const pool = Buffer.alloc(3072);
let used = pool.length;

/** Not from Math.random, which a script can seed. */
function randomHex(bytes: number): string {
  if (used + bytes > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += bytes;
  return pool.toString('hex', used - bytes, used);
}

export const isTraced = ({ observe }: Options): boolean =>
  observe.length > 0 && observe.some(({ kind }) => kind === 'traces');

const traceIdOf = (traceparent: string | undefined): string | undefined => FORM.exec(traceparent ?? '')?.[1];

/** The value of the header for a new span: in the trace of another such value, or else in a new trace. */
export const newTraceparent = (sibling?: string): string =>
  `00-${traceIdOf(sibling) ?? randomHex(16)}-${randomHex(8)}-01`;

/** Lists a request that has just ended, if it is among the slowest or has failed. Only then is it described. */
export function noteTraced(
  { tracedRequests, recorder }: Host,
  duration: number,
  failed: boolean,
  describe: () => Pick<TracedRequest, 'method' | 'name' | 'outcome'> & { traceparent: string | undefined },
): void {
  const time = lastReading();
  if (time < recorder.measuredFrom || !tracedRequests.hasRoomFor(duration, failed)) return;
  const { traceparent, method, name, outcome } = describe();
  const id = traceIdOf(traceparent);
  if (id !== undefined)
    tracedRequests.add({ id, time: toEpoch(time), method, name: name.slice(0, MAX_NAME), outcome, duration, failed });
}
