// The metrics that k6's extensions give their own names to. Scripts and installed extensions may have taken the same names
// for something else, so these have no role: the verdict, comparisons and timelines treat them as a script's own metrics.

import type { CategoryName, MetricFacts } from './catalog.ts';

type Facts = Pick<MetricFacts, 'category' | 'type' | 'contains'>;

const counter = (category: CategoryName): Facts => ({ category, type: 'counter', contains: 'default' });
const time = (category: CategoryName): Facts => ({ category, type: 'trend', contains: 'time' });

export const EXTENSION_METRICS = {
  mqtt_connects: counter('mqtt'),
  mqtt_connect_duration: time('mqtt'),
  mqtt_publishes: counter('mqtt'),
  mqtt_subscribes: counter('mqtt'),
  mqtt_messages_received: counter('mqtt'),
  mqtt_messages_sent: counter('mqtt'),

  tcp_socket_connecting: time('tcp'),
  tcp_socket_resolving: time('tcp'),
  tcp_socket_duration: time('tcp'),
  tcp_sockets: counter('tcp'),
  tcp_reads: counter('tcp'),
  tcp_writes: counter('tcp'),
  tcp_errors: counter('tcp'),
  tcp_timeouts: counter('tcp'),
  tcp_partial_writes: counter('tcp'),

  icmp_pings: counter('icmp'),
  icmp_ping_duration: time('icmp'),
  icmp_ping_failed: counter('icmp'),

  dns_resolutions: counter('dns'),
  dns_resolution_duration: time('dns'),
  dns_lookups: counter('dns'),
  dns_lookup_duration: time('dns'),
  sse_event: counter('sse'),
} satisfies Record<string, Facts>;

export type ExtensionMetricName = keyof typeof EXTENSION_METRICS;

export const extensionCategoryOf = (name: string): CategoryName | undefined =>
  Object.hasOwn(EXTENSION_METRICS, name) ? EXTENSION_METRICS[name as ExtensionMetricName].category : undefined;
