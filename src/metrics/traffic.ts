// Requests of all protocols together. Whatever counts requests or their failures asks here, and names no protocol's metrics.

import { sumOf } from '../base/lists.ts';
import {
  CATEGORIES,
  type Category,
  type CategoryName,
  METRICS,
  type MetricName,
  metricFor,
  metricsWhere,
  type Protocol,
} from './catalog.ts';

/** The metrics of a protocol's requests: HTTP and browser requests, gRPC calls and WebSocket connections. */
export interface RequestMetrics {
  name: CategoryName;
  /** What they are called, in the plural. */
  noun: string;
  latency: MetricName;
  failure: MetricName;
}

/** HTTP comes first. An event stream is an HTTP request, and counts as one. */
export const REQUEST_METRICS: readonly RequestMetrics[] = metricsWhere(({ role }) => role === 'failure').map(
  (failure) => {
    const category: CategoryName = METRICS[failure].category;
    return {
      name: category,
      noun: (CATEGORIES[category] as Category).noun!,
      latency: metricFor(category, 'latency')!,
      failure,
    };
  },
);

export const isFailureMetric = (name: string): boolean => REQUEST_METRICS.some(({ failure }) => failure === name);

export const isRequestMetric = (name: string): boolean =>
  REQUEST_METRICS.some(({ latency, failure }) => latency === name || failure === name);

export interface Traffic<Total> {
  requests: number;
  failed: number;
  /** The share that failed of those that were judged. Null if none was. */
  failedRate: number | null;
  /** The protocol with the most requests, or HTTP if there were none. */
  busiest: RequestMetrics;
  /** The busiest protocol's times, if it has any. Those of different protocols do not mix. */
  durations: Total | undefined;
}

/** The requests of one protocol. */
export interface ProtocolTraffic<Total> extends Omit<Traffic<Total>, 'busiest'> {
  protocol: RequestMetrics;
  /** How many were found to have failed or not. */
  judged: number;
}

/** Gives a metric's aggregate or sketch by its name, for a whole run or for a stretch of one. */
type TotalOf<Total> = (name: string) => Total | undefined;

export const trafficByProtocol = <Total extends { count: number; sum: number }>(
  totalOf: TotalOf<Total>,
): ProtocolTraffic<Total>[] =>
  REQUEST_METRICS.map((protocol) => {
    const { count: judged = 0, sum: failed = 0 } = totalOf(protocol.failure) ?? {};
    const durations = totalOf(protocol.latency);
    // A socket is timed when it opens and judged when it closes, and must not count in both of those seconds.
    const ended = protocol.noun === 'connections' ? failed : judged;
    return {
      protocol,
      // A request that fails may have no time, and a script can turn the judging of HTTP statuses off.
      requests: Math.max(ended, durations?.count ?? 0),
      judged,
      failed,
      failedRate: judged === 0 ? null : failed / judged,
      durations: durations?.count ? durations : undefined,
    };
  });

export function trafficOf<Total extends { count: number; sum: number }>(totalOf: TotalOf<Total>): Traffic<Total> {
  const all = trafficByProtocol(totalOf);
  const { protocol, durations } = all.reduce((most, each) => (each.requests > most.requests ? each : most));
  const [failed, judged] = [sumOf(all, (each) => each.failed), sumOf(all, (each) => each.judged)];
  return {
    requests: sumOf(all, (each) => each.requests),
    failed,
    failedRate: judged === 0 ? null : failed / judged,
    busiest: protocol,
    durations,
  };
}

const LABELS: Record<Protocol, string> = {
  http: 'HTTP',
  browser: 'Browser',
  websocket: 'WebSocket',
  grpc: 'gRPC',
  fetch: 'Fetch',
  sse: 'Server-sent events',
  mqtt: 'MQTT',
  tcp: 'TCP',
  tls: 'TLS',
  icmp: 'ICMP',
  dns: 'DNS',
  sql: 'SQL',
};

export const isProtocol = (name: string): name is Protocol => Object.hasOwn(LABELS, name);

/** A protocol's name as people write it. */
export const protocolLabel = (name: string): string => (isProtocol(name) ? LABELS[name] : name);
