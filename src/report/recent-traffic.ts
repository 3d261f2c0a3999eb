import { Aggregate } from '../metrics/aggregate.ts';
import { isRequestMetric, type ProtocolTraffic, trafficByProtocol } from '../metrics/traffic.ts';
import type { Window } from '../metrics/window.ts';

/** In milliseconds. */
const SPAN = 5000;
/** Windows do not end exactly on the second. */
const SLACK = 500;

type Totals = Map<string, Aggregate>;

function addTo(totals: Totals, name: string, aggregate: Aggregate): void {
  if (!totals.has(name)) totals.set(name, new Aggregate(aggregate.type));
  totals.get(name)!.merge(aggregate);
}

/** The requests of the last few seconds of a run. */
export class RecentTraffic {
  /** How long those seconds are, in milliseconds. */
  length = 0;
  /** Each protocol that has had a request in the load, also if it has had none of late. */
  protocols: ProtocolTraffic<Aggregate>[] = [];
  private windows: { from: number; totals: Totals }[] = [];
  private readonly seen = new Set<string>();

  add({ from, to, series }: Window): void {
    const totals: Totals = new Map();
    for (const [{ metric }, aggregate] of series)
      if (isRequestMetric(metric.name)) addTo(totals, metric.name, aggregate);
    this.windows = [...this.windows.filter((each) => to - each.from < SPAN + SLACK), { from, totals }];
    this.length = to - this.windows[0]!.from;

    const all: Totals = new Map();
    for (const window of this.windows) for (const [name, aggregate] of window.totals) addTo(all, name, aggregate);
    const protocols = trafficByProtocol((name) => all.get(name));
    for (const { protocol, requests } of protocols) if (requests > 0) this.seen.add(protocol.name);
    this.protocols = protocols.filter(({ protocol }) => this.seen.has(protocol.name));
  }
}
