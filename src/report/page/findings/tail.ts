import { Aggregate } from '../../../metrics/aggregate.ts';
import type { EndpointResult } from '../../../metrics/breakdown.ts';
import { label } from '../rows.ts';
import { percent, time } from '../units.ts';
import type { Finding } from '../view.ts';

const MIN_IN_TAIL = 10;
const MIN_SHARE_OF_TAIL = 0.6;
/** The owner has this many times its fair share of the tail, and without it the percentile falls by this factor. */
const MIN_EXCESS = 1.5;
const MIN_GAIN = 1;
/** A bucket's value may be this much below that of a request in it. */
const BUCKET_ERROR = 0.001;

function countFrom(durations: Aggregate, cut: number): number {
  let found = 0;
  if (durations.max < cut) return 0;
  durations.eachValue((value, count) => {
    if (value >= cut) found += count;
  });
  return found;
}

/** The endpoint that has most of the slowest requests, without having most of all requests. */
export function tail(endpoints: readonly Omit<EndpointResult, 'failures'>[], all: Aggregate): Finding | undefined {
  if (endpoints.length < 2) return undefined;
  for (const rank of [95, 99, 90]) {
    if ((all.count * (100 - rank)) / 100 < MIN_IN_TAIL) continue;
    const cut = all.percentile(rank);
    const from = cut * (1 - BUCKET_ERROR);
    const counts = endpoints.map(({ durations }) => countFrom(durations, from));
    const most = counts.reduce((a, b) => Math.max(a, b));
    const owner = endpoints[counts.indexOf(most)]!;
    const ofTail = Math.min(1, most / countFrom(all, from));
    const ofAll = owner.durations.count / all.count;
    if (!(ofTail >= Math.max(MIN_SHARE_OF_TAIL, ofAll * MIN_EXCESS))) continue;
    const others = new Aggregate('trend');
    for (const each of endpoints) if (each !== owner) others.merge(each.durations);
    const without = others.percentile(rank);
    if (cut < without * MIN_EXCESS || cut - without < MIN_GAIN) continue;
    return {
      kind: 'tail',
      title: `${owner.method} ${label(owner.name)} owns the tail`.trim(),
      detail: `It has ${percent(ofAll)} of all requests, but ${percent(ofTail)} of those that took ${time(cut)} or more. Without it, p${rank} would be ${time(without)}.`,
    };
  }
  return undefined;
}
