// Requests of all protocols together. Whatever counts requests or their failures asks here, and names no protocol's metrics.

import {
  CATEGORIES,
  type Category,
  type CategoryName,
  METRICS,
  type MetricName,
  metricFor,
  metricsWhere,
} from './catalog.ts';

/** The metrics of a protocol's requests: HTTP and browser requests, gRPC calls and WebSocket connections. */
export interface RequestMetrics {
  /** What they are called, in the plural. */
  noun: string;
  latency: MetricName;
  failure: MetricName;
}

/** HTTP comes first. An event stream is an HTTP request, and counts as one. */
export const REQUEST_METRICS: readonly RequestMetrics[] = metricsWhere(({ role }) => role === 'failure').map(
  (failure) => {
    const category: CategoryName = METRICS[failure].category;
    return { noun: (CATEGORIES[category] as Category).noun!, latency: metricFor(category, 'latency')!, failure };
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

/** `totalOf` gives a metric's aggregate or sketch by its name, for a whole run or for a stretch of one. */
export function trafficOf<Total extends { count: number; sum: number }>(
  totalOf: (name: string) => Total | undefined,
): Traffic<Total> {
  let [requests, failed, judged, most] = [0, 0, 0, 0];
  let busiest = REQUEST_METRICS[0]!;
  for (const protocol of REQUEST_METRICS) {
    const { count = 0, sum = 0 } = totalOf(protocol.failure) ?? {};
    // A connection that fails has no time, and a script can turn the judging of HTTP statuses off.
    const own = Math.max(count, totalOf(protocol.latency)?.count ?? 0);
    if (own > most) [most, busiest] = [own, protocol];
    requests += own;
    failed += sum;
    judged += count;
  }
  const durations = totalOf(busiest.latency);
  return {
    requests,
    failed,
    failedRate: judged === 0 ? null : failed / judged,
    busiest,
    durations: durations?.count ? durations : undefined,
  };
}
