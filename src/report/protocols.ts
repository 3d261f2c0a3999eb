// What is shown of each protocol. The terminal, Markdown, JSON and the pages all draw from these plans.

import type { MetricName, Protocol, TimedProtocol } from '../metrics/catalog.ts';
import { protocolLabel } from '../metrics/traffic.ts';
import type { ChartPlan, Figure, TablePlan } from './page/plans.ts';

export interface ProtocolPlan {
  protocol: Protocol;
  tiles: Figure[];
  charts: ChartPlan[];
  /** `heading` stands above a table where there is no section around it. */
  tables: (TablePlan & { heading: string })[];
}

const figure = (label: string, metric: MetricName, stat: Figure['stat']): Figure => ({ label, metric, stat });
const failed = (metric: MetricName): Figure => ({ ...figure('Failed', metric, 'avg'), fault: true });
const percentiles = (metric: MetricName): Figure[] =>
  (['p50', 'p95', 'p99'] as const).map((stat) => figure(stat, metric, stat));
const times = (title: string, metric: MetricName): ChartPlan => ({ title, lines: percentiles(metric) });
const errors = (metric: MetricName): ChartPlan => ({ title: 'Errors', lines: [failed(metric)] });
const messages = (title: string, sent: MetricName, received: MetricName): ChartPlan => ({
  title,
  lines: [figure('sent', sent, 'rate'), figure('received', received, 'rate')],
});

const requestTiles = (noun: string, duration: MetricName, failure: MetricName, counted = duration): Figure[] => [
  figure(noun, counted, 'count'),
  failed(failure),
  figure('Median latency', duration, 'p50'),
  figure('p95 latency', duration, 'p95'),
];

const requestCharts = (noun: string, duration: MetricName, failure: MetricName, counted = duration): ChartPlan[] => [
  { title: `${noun} a second`, lines: [figure(noun.toLowerCase(), counted, 'frequency')] },
  times('Latency', duration),
  errors(failure),
];

const GRPC_CHARTS: ChartPlan[] = [
  { title: 'Calls a second, by status', lines: [figure('calls', 'grpc_req_duration', 'frequency')], by: ['status'] },
  times('Latency', 'grpc_req_duration'),
  errors('loadwright_grpc_failed'),
  messages('Stream messages a second', 'grpc_streams_msgs_sent', 'grpc_streams_msgs_received'),
];
const GRPC_MESSAGES = [
  figure('Sent', 'grpc_streams_msgs_sent', 'sum'),
  figure('Received', 'grpc_streams_msgs_received', 'sum'),
];
const CALLS = figure('Calls', 'grpc_req_duration', 'count');

const SOCKET_CHARTS: ChartPlan[] = [
  { title: 'New sessions a second', lines: [figure('sessions', 'ws_sessions', 'rate')] },
  messages('Messages a second', 'ws_msgs_sent', 'ws_msgs_received'),
  times('Connect time', 'ws_connecting'),
  times('Session length', 'ws_session_duration'),
  times('Ping time', 'ws_ping'),
  errors('loadwright_ws_failed'),
];
const SOCKET_FIGURES = [
  figure('Sessions', 'ws_sessions', 'sum'),
  failed('loadwright_ws_failed'),
  figure('Sent', 'ws_msgs_sent', 'sum'),
  figure('Received', 'ws_msgs_received', 'sum'),
  figure('Connect p95', 'ws_connecting', 'p95'),
  figure('Session p50', 'ws_session_duration', 'p50'),
];

/** For responses that come in parts, such as events or chunks. */
function inParts(
  protocol: 'sse' | 'fetch',
  words: { wholes: string; part: string; parts: string; first: string },
  { count, first, gap }: Record<'count' | 'first' | 'gap', MetricName>,
) {
  const parts = words.parts.toLowerCase();
  const charts: ChartPlan[] = [
    { title: `${words.parts} a second`, lines: [figure(parts, count, 'rate')] },
    times(`Time to the first ${words.part}`, first),
    times(`Gap between ${parts}`, gap),
  ];
  const figures = [
    figure(words.wholes, first, 'count'),
    figure(words.parts, count, 'sum'),
    figure(`${words.first} p50`, first, 'p50'),
    figure(`${words.first} p95`, first, 'p95'),
    figure('Gap p50', gap, 'p50'),
    figure('Gap p95', gap, 'p95'),
  ];
  return { tiles: figures.map(spelledOut), charts, tables: [byName(protocol, 'URL', figures, charts)] };
}

/** Web vitals are judged at the 75th percentile. */
const vital = (name: 'ttfb' | 'fcp' | 'lcp' | 'inp' | 'cls'): Figure =>
  figure(`${name.toUpperCase()} p75`, `browser_web_vital_${name}`, 'p75');
const VITALS = (['ttfb', 'fcp', 'lcp', 'inp', 'cls'] as const).map(vital);
const VITAL_CHARTS: ChartPlan[] = [
  { title: 'Loading', lines: (['ttfb', 'fcp', 'lcp'] as const).map(vital) },
  { title: 'Interaction to next paint', lines: [vital('inp')] },
  { title: 'Layout shift', lines: [vital('cls')] },
];
const LOADS = figure('Loads', 'browser_web_vital_ttfb', 'count');

const byName = (protocol: Protocol, title: string, columns: Figure[], opens: ChartPlan[]) => ({
  heading: `${protocolLabel(protocol)} by ${title === 'URL' ? title : title.toLowerCase()}`,
  title,
  by: ['name'],
  columns,
  opens,
});

/** A tile has room for more words than the head of a column. */
const LONG_LABELS: Record<string, string> = {
  Sent: 'Messages sent',
  Received: 'Messages received',
  'Connect p95': 'p95 connect time',
  'Session p50': 'Median session length',
  'First p50': 'Median to first event',
  'First p95': 'p95 to first event',
  'Gap p50': 'Median gap',
  'Gap p95': 'p95 gap',
  Loads: 'Page loads',
};
const spelledOut = (each: Figure): Figure => ({ ...each, label: LONG_LABELS[each.label] ?? each.label });

/** For a protocol whose module measures with `TimedRequest`. Its requests are counted as they are judged, since some have no time. */
function timedRequests(
  protocol: TimedProtocol,
  noun: string,
  title: string,
  more?: Pick<ProtocolPlan, 'tiles' | 'charts'>,
): Omit<ProtocolPlan, 'protocol'> {
  const [duration, failure] = [`loadwright_${protocol}_duration`, `loadwright_${protocol}_failed`] as const;
  const charts = [...requestCharts(noun, duration, failure, failure), ...(more?.charts ?? [])];
  const columns = [figure(noun, failure, 'count'), failed(failure), ...percentiles(duration)];
  return {
    tiles: [...requestTiles(noun, duration, failure, failure), ...(more?.tiles ?? [])],
    charts,
    tables: [byName(protocol, title, columns, charts)],
  };
}

const PLANS: Record<Protocol, Omit<ProtocolPlan, 'protocol'>> = {
  // Its table is that of the endpoints.
  http: {
    tiles: requestTiles('Requests', 'http_req_duration', 'http_req_failed'),
    charts: requestCharts('Requests', 'http_req_duration', 'http_req_failed'),
    tables: [],
  },
  grpc: {
    tiles: [...requestTiles('Calls', 'grpc_req_duration', 'loadwright_grpc_failed'), ...GRPC_MESSAGES.map(spelledOut)],
    charts: GRPC_CHARTS,
    tables: [
      byName(
        'grpc',
        'Method',
        [CALLS, failed('loadwright_grpc_failed'), ...percentiles('grpc_req_duration'), ...GRPC_MESSAGES],
        GRPC_CHARTS,
      ),
      {
        heading: 'gRPC by status',
        title: 'Method and status',
        by: ['name', 'status'],
        columns: [CALLS, ...percentiles('grpc_req_duration')],
      },
    ],
  },
  websocket: {
    tiles: SOCKET_FIGURES.map(spelledOut),
    charts: SOCKET_CHARTS,
    tables: [byName('websocket', 'URL', SOCKET_FIGURES, SOCKET_CHARTS)],
  },
  fetch: inParts(
    'fetch',
    { wholes: 'Bodies', part: 'chunk', parts: 'Chunks', first: 'First chunk' },
    {
      count: 'loadwright_fetch_chunks',
      first: 'loadwright_fetch_time_to_first_chunk',
      gap: 'loadwright_fetch_chunk_gap',
    },
  ),
  sse: inParts(
    'sse',
    { wholes: 'Streams', part: 'event', parts: 'Events', first: 'First' },
    { count: 'sse_events', first: 'sse_time_to_first_event', gap: 'sse_event_gap' },
  ),
  browser: {
    tiles: [spelledOut(LOADS), ...VITALS],
    charts: [...VITAL_CHARTS, ...requestCharts('Requests', 'browser_http_req_duration', 'browser_http_req_failed')],
    tables: [byName('browser', 'Page', [LOADS, ...VITALS], VITAL_CHARTS)],
  },
  sql: timedRequests('sql', 'Statements', 'Statement'),
  mqtt: timedRequests('mqtt', 'Requests', 'Request', {
    tiles: [figure('Messages received', 'loadwright_mqtt_received', 'sum')],
    charts: [{ title: 'Messages received a second', lines: [figure('messages', 'loadwright_mqtt_received', 'rate')] }],
  }),
  tcp: timedRequests('tcp', 'Connections', 'Server', {
    tiles: [figure('p95 wait for an answer', 'loadwright_tcp_waiting', 'p95')],
    charts: [times('Wait for an answer', 'loadwright_tcp_waiting')],
  }),
  tls: timedRequests('tls', 'Handshakes', 'Server'),
  icmp: timedRequests('icmp', 'Pings', 'Host'),
  dns: timedRequests('dns', 'Queries', 'Query'),
};

/** Those of the protocols that have run. */
export const protocolPlans = (hasSamples: (metric: string) => boolean): ProtocolPlan[] =>
  Object.entries(PLANS)
    .map(([protocol, plan]) => ({ protocol: protocol as Protocol, ...plan }))
    .filter(({ charts }) => charts.some(({ lines }) => lines.some(({ metric }) => hasSamples(metric))));

const TIME_NAMES: Partial<Record<MetricName, string>> = {
  grpc_req_duration: 'gRPC latency',
  ws_connecting: 'connect time',
  browser_http_req_duration: 'browser latency',
  iteration_duration: 'iteration time',
};

/** What a page calls the times that it leads with. */
export const timeName = (metric: string): string => TIME_NAMES[metric as MetricName] ?? 'latency';
