import { toEpoch } from '../../base/clock.ts';
import { builtIn } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { Host } from '../../runtime/host.ts';
import type { HopResult } from './hop-result.ts';
import { serverTimings } from './server-timing.ts';
import { traceIdIn } from './trace-context.ts';

const MAX_NAME = 2048;

function noteTrace(
  { tracedRequests: traces, recorder }: Host,
  url: string,
  result: HopResult,
  duration: number,
  failed: boolean,
): void {
  const { request, hop, head, error, exchange, endedAt } = result;
  if (exchange === null || endedAt < recorder.measuredFrom || !traces.hasRoomFor(duration, failed)) return;
  const id = traceIdIn(hop!.lines);
  if (id === undefined) return;
  const outcome = error?.message ?? `HTTP ${head!.status}`;
  const name = (request.name ?? url).slice(0, MAX_NAME);
  traces.add({ id, time: toEpoch(endedAt), method: hop!.method, name, outcome, duration, failed });
}

/** What `--observe` takes from one hop. */
export function observeHop(host: Host, url: string, result: HopResult, tags: TagSet, failed: boolean): void {
  const { head, request, endedAt } = result;
  const { observe } = host.options;
  if (head !== null && observe.some(({ kind }) => kind === 'server-timing')) {
    for (const [name, time] of serverTimings(head))
      host.recorder.add(builtIn.http_req_server_timing, tags.with('timing', name), time, endedAt, request.metadata);
  }
  if (observe.some(({ kind }) => kind === 'traces')) noteTrace(host, url, result, result.timings().duration, failed);
}
