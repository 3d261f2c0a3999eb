import type { Aggregate } from '../metrics/aggregate.ts';
import { trafficByProtocol } from '../metrics/traffic.ts';
import type { ProtocolHeadline } from './entries.ts';
import type { Summary } from './summary.ts';

/** The figures by which lists and trends show each protocol that has run. An event stream is timed to its first event. */
export function protocolHeadlines({ results }: Summary): ProtocolHeadline[] {
  const totalOf = (name: string): Aggregate | undefined => results.get(name)?.aggregate;
  const streams = totalOf('sse_time_to_first_event');
  const all = trafficByProtocol(totalOf).map(({ protocol, requests, durations, failedRate }) => ({
    name: protocol.name,
    requests,
    p95: durations?.percentile(95) ?? null,
    failedRate,
  }));
  if (streams) all.push({ name: 'sse', requests: streams.count, p95: streams.percentile(95), failedRate: null });
  return all.filter(({ requests }) => requests > 0);
}
