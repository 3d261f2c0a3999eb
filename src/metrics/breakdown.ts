import { Aggregate } from './aggregate.ts';
import { ENDPOINT_COUNTERS, ENDPOINT_METRICS, metricsWhere } from './catalog.ts';
import type { MetricDefinition } from './definitions.ts';
import type { SeriesKey } from './delta.ts';

export interface CheckResult {
  scenario: string | undefined;
  group: string;
  name: string;
  outcomes: Aggregate;
}

export interface EndpointResult {
  method: string;
  name: string;
  durations: Aggregate;
  failures: Aggregate;
}

export interface FailedRequests {
  method: string;
  name: string;
  status: string;
  error: string | undefined;
  requests: Aggregate;
}

/** One metric within a scenario, or within one group of it. */
export interface ScopedResult {
  scenario: string | undefined;
  /** Undefined for the whole scenario. */
  group: string | undefined;
  metric: MetricDefinition;
  aggregate: Aggregate;
}

function entry<T>(map: Map<string, T>, key: unknown[], create: () => T): T {
  const text = JSON.stringify(key);
  const found = map.get(text) ?? create();
  map.set(text, found);
  return found;
}

/** The failure rates of the protocols that have no table of endpoints. Their true samples are their failed requests. */
const OTHER_FAILURES: ReadonlySet<string> = new Set(
  metricsWhere(({ role }, { byEndpoint }) => role === 'failure' && !byEndpoint),
);

const SCOPE_TAGS = ['scenario', 'group'];
const ENDPOINT_TAGS = [...SCOPE_TAGS, 'method', 'name'];
const FAILURE_TAGS = [...ENDPOINT_TAGS, 'status', 'error', 'expected_response'];
const TAGS_READ = new Map([
  ['checks', [...SCOPE_TAGS, 'check']],
  ...[...ENDPOINT_METRICS].map((name) => [name, ENDPOINT_TAGS] as const),
  ...[...ENDPOINT_COUNTERS, ...OTHER_FAILURES].map((name) => [name, FAILURE_TAGS] as const),
]);

/** The tags by which a breakdown tells the series of a metric apart. Where `name` is missing, `url` stands for it. */
export const tagsRead = (metric: string): readonly string[] => TAGS_READ.get(metric) ?? SCOPE_TAGS;

/** The views that the summary shows beside the metrics' totals. Each keeps the order in which things first appeared. */
export class Breakdown {
  /** Paths such as `::outer::inner`. */
  readonly groups = new Set<string>();
  readonly checks = new Map<string, CheckResult>();
  readonly endpoints = new Map<string, EndpointResult>();
  readonly failedRequests = new Map<string, FailedRequests>();
  readonly scopes = new Map<string, ScopedResult>();
  private readonly scoped: boolean;

  constructor(scoped: boolean) {
    this.scoped = scoped;
  }

  /** The aggregates to which a series belongs. */
  route({ metric, tags }: SeriesKey): Aggregate[] {
    const route: Aggregate[] = [];
    const { scenario, group = '', check, method = '', status = '', error } = tags;
    const name = tags.name ?? tags.url;
    if (group !== '') this.groups.add(group);

    if (metric.name === 'checks' && check !== undefined) {
      const create = () => ({ scenario, group, name: check, outcomes: new Aggregate('rate') });
      route.push(entry(this.checks, [scenario, group, check], create).outcomes);
    }
    if (ENDPOINT_METRICS.has(metric.name) && name !== undefined) {
      const create = () => ({ method, name, durations: new Aggregate('trend'), failures: new Aggregate('rate') });
      const endpoint = entry(this.endpoints, [method, name], create);
      route.push(metric.type === 'trend' ? endpoint.durations : endpoint.failures);
    }
    const hasFailed = (tags.expected_response ?? String(error === undefined)) === 'false';
    if ((ENDPOINT_COUNTERS.has(metric.name) && hasFailed) || OTHER_FAILURES.has(metric.name)) {
      const create = () => ({ method, name: name ?? '', status, error, requests: new Aggregate('counter') });
      route.push(entry(this.failedRequests, [method, name, status, error], create).requests);
    }
    if (this.scoped) {
      if (scenario !== undefined) route.push(this.scope(scenario, undefined, metric));
      if (group !== '') route.push(this.scope(scenario, group, metric));
    }
    return route;
  }

  private scope(scenario: string | undefined, group: string | undefined, metric: MetricDefinition): Aggregate {
    const create = () => ({ scenario, group, metric, aggregate: new Aggregate(metric.type) });
    return entry(this.scopes, [scenario, group, metric.name], create).aggregate;
  }
}
