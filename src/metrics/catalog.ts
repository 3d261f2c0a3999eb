// Every built-in metric is declared here, once. Summaries, timelines, comparisons and the health check read these facts.

export type MetricType = 'counter' | 'gauge' | 'rate' | 'trend';
export type Contains = 'default' | 'time' | 'data';
export type Direction = 'lower' | 'higher';

export interface Category {
  /** The heading in the text summary. Null if its metrics have a block of their own. */
  title: string | null;
  /** A protocol that scripts speak. The module catalog must have an entry for it. */
  isProtocol?: true;
  /** What its `count` and `latency` metrics measure, in the plural. A report can chart a category that has this. */
  noun?: string;
  /** Its latency and failures are also kept for each method and name. */
  byEndpoint?: true;
  /** Its metrics exist only in a run that imports its module. */
  onDemand?: true;
}

/** In the order of the text summary. */
export const CATEGORIES = {
  checks: { title: null },
  http: { title: 'HTTP', isProtocol: true, noun: 'requests', byEndpoint: true },
  schedule: { title: 'FROM THE INTENDED START' },
  execution: { title: 'EXECUTION', noun: 'iterations' },
  network: { title: 'NETWORK' },
  browser: { title: 'BROWSER', isProtocol: true, noun: 'requests', onDemand: true },
  webVitals: { title: 'WEB_VITALS', onDemand: true },
  websocket: { title: 'WEBSOCKET', isProtocol: true, noun: 'connections' },
  grpc: { title: 'GRPC', isProtocol: true, noun: 'calls' },
  fetch: { title: 'FETCH', isProtocol: true, onDemand: true },
  sse: { title: 'SERVER-SENT EVENTS', isProtocol: true },
  mqtt: { title: 'MQTT', isProtocol: true, noun: 'requests', onDemand: true },
  tcp: { title: 'TCP', isProtocol: true, noun: 'connections', onDemand: true },
  tls: { title: 'TLS', isProtocol: true, noun: 'handshakes', onDemand: true },
  icmp: { title: 'ICMP', isProtocol: true, noun: 'pings', onDemand: true },
  dns: { title: 'DNS', isProtocol: true, noun: 'queries', onDemand: true },
  sql: { title: 'SQL', isProtocol: true, noun: 'statements', onDemand: true },
  generator: { title: 'GENERATOR' },
} as const satisfies Record<string, Category>;

export type CategoryName = keyof typeof CATEGORIES;
type CategoriesWith<Facts> = {
  [Name in CategoryName]: (typeof CATEGORIES)[Name] extends Facts ? Name : never;
}[CategoryName];
export type Protocol = CategoriesWith<{ isProtocol: true }>;
export type OnDemandCategory = CategoriesWith<{ onDemand: true }>;

/**
 * - `count`: how many operations there were.
 * - `latency`: how long one waited for an answer. A category's first one is its main one.
 * - `failure`: the share of them that failed.
 * - `received`: how many messages arrived on open streams.
 * - `phase`: a part of an operation's time.
 * - `health`: measures the load generator, not the system under test.
 */
export type Role = 'count' | 'latency' | 'failure' | 'received' | 'phase' | 'health' | 'other';

export interface MetricFacts {
  type: MetricType;
  contains: Contains;
  category: CategoryName;
  role: Role;
  /** Null if that depends on the test, in which case a comparison goes by its thresholds. */
  better: Direction | null;
  /** The compact summary shows it only if it has a threshold. */
  isDetail: boolean;
}

const metric = (
  category: CategoryName,
  type: MetricType,
  contains: Contains,
  more: Partial<MetricFacts> = {},
): MetricFacts => ({
  category,
  type,
  contains,
  role: 'other',
  better: null,
  isDetail: false,
  ...more,
});

const counter = (category: CategoryName, contains: Contains = 'default') => metric(category, 'counter', contains);
const time = (category: CategoryName, more?: Partial<MetricFacts>) => metric(category, 'trend', 'time', more);
const count = (category: CategoryName, better: Direction | null) =>
  metric(category, 'counter', 'default', { role: 'count', better });
const messages = (category: CategoryName) => metric(category, 'counter', 'default', { role: 'received' });
const latency = (category: CategoryName) => time(category, { role: 'latency', better: 'lower' });
const failure = (category: CategoryName) => metric(category, 'rate', 'default', { role: 'failure', better: 'lower' });
const phase = (category: CategoryName) => time(category, { role: 'phase', isDetail: true });
/** For a metric that says much the same as one of k6's. */
const detail = (facts: MetricFacts): MetricFacts => ({ ...facts, isDetail: true });
const health = (type: MetricType, contains: Contains) =>
  metric('generator', type, contains, { role: 'health', isDetail: true });

export const METRICS = {
  vus: metric('execution', 'gauge', 'default'),
  vus_max: metric('execution', 'gauge', 'default'),
  iterations: count('execution', 'higher'),
  iteration_duration: latency('execution'),
  dropped_iterations: counter('execution'),
  loadwright_interrupted: metric('execution', 'counter', 'default', { isDetail: true }),
  // For how long a request of any protocol had heard nothing when its iteration was interrupted, or when it timed out.
  loadwright_unanswered: time('execution', { isDetail: true }),
  loadwright_timed_out: time('execution', { isDetail: true }),
  checks: metric('checks', 'rate', 'default', { better: 'higher' }),
  group_duration: time('execution', { isDetail: true }),
  // A group's duration without the time that it spent in `sleep`.
  loadwright_group_active: time('execution', { isDetail: true }),
  // With --record-pauses: the time in sleeps, timeouts and the padding of iterations.
  loadwright_paused: metric('execution', 'counter', 'time', { isDetail: true }),
  data_sent: counter('network', 'data'),
  data_received: counter('network', 'data'),

  http_reqs: count('http', 'higher'),
  http_req_failed: failure('http'),
  http_req_duration: latency('http'),
  http_req_blocked: phase('http'),
  http_req_dns: phase('http'),
  http_req_connecting: phase('http'),
  http_req_tls_handshaking: phase('http'),
  http_req_sending: phase('http'),
  http_req_waiting: phase('http'),
  http_req_receiving: phase('http'),
  // With --observe server-timing. The summary has a table of it by endpoint.
  http_req_server_timing: time('http', { isDetail: true }),

  // k6 knows these in every run, so a shared set of thresholds may name them in a script that speaks only HTTP.
  ws_sessions: count('websocket', null),
  ws_msgs_sent: counter('websocket'),
  ws_msgs_received: messages('websocket'),
  ws_connecting: latency('websocket'),
  ws_ping: latency('websocket'),
  ws_session_duration: time('websocket'),
  // k6 has no failure rate for these two protocols. Many scripts declare their own, under names such as `grpc_req_failed`.
  loadwright_ws_failed: failure('websocket'),

  grpc_req_duration: latency('grpc'),
  loadwright_grpc_failed: failure('grpc'),
  grpc_streams: counter('grpc'),
  grpc_streams_msgs_sent: counter('grpc'),
  grpc_streams_msgs_received: messages('grpc'),

  loadwright_fetch_chunks: count('fetch', null),
  loadwright_fetch_time_to_first_chunk: latency('fetch'),
  loadwright_fetch_chunk_gap: latency('fetch'),

  sse_events: count('sse', null),
  sse_time_to_first_event: latency('sse'),
  sse_event_gap: latency('sse'),

  // k6's own names for what these protocols measure are in extension-metrics.ts.
  loadwright_mqtt_duration: latency('mqtt'),
  loadwright_mqtt_failed: failure('mqtt'),
  loadwright_mqtt_received: detail(messages('mqtt')),
  loadwright_mqtt_session_duration: time('mqtt', { isDetail: true }),
  // The time to connect, and from a write to the next bytes that come.
  loadwright_tcp_duration: detail(latency('tcp')),
  loadwright_tcp_waiting: latency('tcp'),
  loadwright_tcp_failed: failure('tcp'),
  loadwright_tcp_received: detail(messages('tcp')),
  loadwright_tls_duration: latency('tls'),
  loadwright_tls_failed: failure('tls'),
  loadwright_icmp_duration: detail(latency('icmp')),
  loadwright_icmp_failed: failure('icmp'),
  loadwright_dns_duration: detail(latency('dns')),
  loadwright_dns_failed: failure('dns'),
  loadwright_sql_duration: latency('sql'),
  loadwright_sql_failed: failure('sql'),
  loadwright_sql_connecting: phase('sql'),
  loadwright_sql_rows: counter('sql'),

  browser_data_sent: counter('browser', 'data'),
  browser_data_received: counter('browser', 'data'),
  browser_http_req_duration: latency('browser'),
  browser_http_req_failed: failure('browser'),
  browser_web_vital_cls: metric('webVitals', 'trend', 'default', { better: 'lower' }),
  browser_web_vital_fcp: time('webVitals'),
  browser_web_vital_fid: time('webVitals'),
  browser_web_vital_inp: time('webVitals'),
  browser_web_vital_lcp: time('webVitals'),
  browser_web_vital_ttfb: time('webVitals'),

  // Arrival rates only: times from when an iteration was due.
  loadwright_start_delay: time('schedule', { role: 'health' }),
  loadwright_http_latency: latency('schedule'),
  loadwright_iteration_latency: latency('schedule'),

  // A sample each second. The first two are percentages.
  loadwright_cpu: health('gauge', 'default'),
  loadwright_worker_busy: health('gauge', 'default'),
  loadwright_loop_lag: health('trend', 'time'),
} satisfies Record<string, MetricFacts>;

export type MetricName = keyof typeof METRICS;

/** The protocols that have `loadwright_NAME_duration` and `loadwright_NAME_failed`. */
export type TimedProtocol = {
  [Name in Protocol]: `loadwright_${Name}_duration` extends MetricName ? Name : never;
}[Protocol];

const FACTS = new Map<string, MetricFacts>(Object.entries(METRICS));

/** Undefined for a script's own metric. */
export const factsOf = (name: string): MetricFacts | undefined => FACTS.get(name);

export const categoryOf = ({ category }: MetricFacts): Category => CATEGORIES[category];

export const metricsWhere = (test: (facts: MetricFacts, category: Category) => boolean): MetricName[] =>
  (Object.keys(METRICS) as MetricName[]).filter((name) => test(METRICS[name], categoryOf(METRICS[name])));

/** A category's main metric in a role, if it has one. */
export const metricFor = (category: CategoryName, role: Role): MetricName | undefined =>
  metricsWhere((facts) => facts.category === category && facts.role === role)[0];

/** The metrics that are also kept for each method and name. */
export const ENDPOINT_METRICS: ReadonlySet<string> = new Set(
  metricsWhere(({ role }, { byEndpoint }) => byEndpoint === true && (role === 'latency' || role === 'failure')),
);

/** The counters of those endpoints, whose series are listed by error when they have failed. */
export const ENDPOINT_COUNTERS: ReadonlySet<string> = new Set(
  metricsWhere(({ role }, { byEndpoint }) => byEndpoint === true && role === 'count'),
);
