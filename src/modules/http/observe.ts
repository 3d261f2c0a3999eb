import { elapsed, now } from '../../base/clock.ts';
import { builtIn } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { Host } from '../../runtime/host.ts';
import { isTraced, noteTraced } from '../trace-context.ts';
import { type Hop, traceparentIn } from './hop.ts';
import type { HopResult } from './hop-result.ts';
import type { Request } from './request.ts';
import { serverTimings } from './server-timing.ts';

const described = (request: Request, { method, target, lines }: Hop, outcome: string) => ({
  method,
  name: request.name ?? target.shown,
  outcome,
  traceparent: traceparentIn(lines),
});

/** What `--observe` takes from one hop. */
export function observeHop(host: Host, result: HopResult, tags: TagSet, failed: boolean): void {
  const { head, hop, request, exchange, error, endedAt } = result;
  if (head !== null && host.options.observe.some(({ kind }) => kind === 'server-timing')) {
    for (const [name, time] of serverTimings(head.raw))
      host.recorder.add(builtIn.http_req_server_timing, tags.with('timing', name), time, endedAt, request.metadata);
  }
  if (exchange === null || !isTraced(host.options)) return;
  noteTraced(host, result.timings().duration, failed, () =>
    described(request, hop!, error?.message ?? `HTTP ${head!.status}`),
  );
}

/** A request that is cut has no samples, but its trace may show where it hung. */
export function observeCut(host: Host, request: Request, hop: Hop, startedAt: number): void {
  if (isTraced(host.options))
    noteTraced(host, elapsed(startedAt, now()), true, () => described(request, hop, 'unanswered'));
}
