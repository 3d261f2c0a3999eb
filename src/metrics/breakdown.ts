import { Aggregate } from './aggregate.ts';
import { ENDPOINT_COUNTERS, ENDPOINT_METRICS, metricsWhere } from './catalog.ts';
import type { MetricDefinition } from './definitions.ts';
import type { SeriesKey } from './delta.ts';
import { OTHER } from './tag-set.ts';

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

export interface ServerTiming {
  method: string;
  name: string;
  timing: string;
  times: Aggregate;
}

export interface FailedRequests {
  method: string;
  name: string;
  status: string;
  error: string | undefined;
  requests: Aggregate;
}

/** One of the `OPERATION_METRICS`, for one name and status. */
export interface OperationResult {
  metric: MetricDefinition;
  tags: { name: string | undefined; status: string };
  aggregate: Aggregate;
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

const hasFailed = ({ sum, count }: Aggregate): boolean => sum < count;

const SCOPE_TAGS = ['scenario', 'group'];
const ENDPOINT_TAGS = [...SCOPE_TAGS, 'method', 'name'];
const FAILURE_TAGS = [...ENDPOINT_TAGS, 'status', 'error', 'expected_response'];
/** What the tables of the other protocols show for each gRPC method, socket, stream or page. */
export const OPERATION_METRICS: ReadonlySet<string> = new Set(
  metricsWhere(
    ({ category }, { isProtocol, byEndpoint }) =>
      category === 'webVitals' || (isProtocol === true && !byEndpoint && category !== 'browser'),
  ),
);
const TAGS_READ = new Map<string, readonly string[]>([
  ...[...OPERATION_METRICS].map((name) => [name, [...SCOPE_TAGS, 'name']] as const),
  ['grpc_req_duration', [...SCOPE_TAGS, 'name', 'status']],
  ['http_req_server_timing', [...ENDPOINT_TAGS, 'timing']],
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
  readonly endpoints = new Map<string, EndpointResult>();
  readonly failedRequests = new Map<string, FailedRequests>();
  readonly operations = new Map<string, OperationResult>();
  readonly serverTimings = new Map<string, ServerTiming>();
  readonly scopes = new Map<string, ScopedResult>();
  private readonly recordedChecks = new Map<string, CheckResult>();
  /** The checks without a `check` tag, which folding drops last of all. */
  private readonly unnamedChecks = new Aggregate('rate');
  private readonly scoped: boolean;

  constructor(scoped: boolean) {
    this.scoped = scoped;
  }

  /**
   * A failure whose tags were folded can belong to any check that looks flawless. So those are folded too, and no check
   * that has failed is ever listed as passed.
   */
  get checks(): ReadonlyMap<string, CheckResult> {
    const { recordedChecks, unnamedChecks } = this;
    const all = [...recordedChecks.values()];
    if (all.length > 0 && hasFailed(unnamedChecks))
      all.push({ scenario: undefined, group: '', name: OTHER, outcomes: unnamedChecks });
    const failed = all.filter(({ outcomes }) => hasFailed(outcomes));
    const hasLostName = failed.some(({ name }) => name === OTHER);
    const lostGroups = new Set(failed.flatMap(({ group, name }) => (group === OTHER ? name : [])));
    if (!hasLostName && lostGroups.size === 0) return recordedChecks;

    const known = new Set(failed.map(({ group, name }) => `${group}::${name}`));
    const folded = new Map<string, CheckResult>();
    for (const { scenario, group, name, outcomes } of all) {
      let place = { group, name };
      if (!known.has(`${group}::${name}`)) {
        if (lostGroups.has(name)) place = { group: OTHER, name };
        else if (hasLostName) place = { group, name: OTHER };
      }
      const create = () => ({ scenario, ...place, outcomes: new Aggregate('rate') });
      entry(folded, [scenario, place.group, place.name], create).outcomes.merge(outcomes);
    }
    return folded;
  }

  /** The aggregates to which a series belongs. */
  route({ metric, tags }: SeriesKey): Aggregate[] {
    const route: Aggregate[] = [];
    const { scenario, group = '', check, method = '', status = '', error } = tags;
    const name = tags.name ?? tags.url;
    if (group !== '') this.groups.add(group);

    if (metric.name === 'checks' && check !== undefined) {
      const create = () => ({ scenario, group, name: check, outcomes: new Aggregate('rate') });
      route.push(entry(this.recordedChecks, [scenario, group, check], create).outcomes);
    } else if (metric.name === 'checks') route.push(this.unnamedChecks);
    if (ENDPOINT_METRICS.has(metric.name) && name !== undefined) {
      const create = () => ({ method, name, durations: new Aggregate('trend'), failures: new Aggregate('rate') });
      const endpoint = entry(this.endpoints, [method, name], create);
      route.push(metric.type === 'trend' ? endpoint.durations : endpoint.failures);
    }
    if (OPERATION_METRICS.has(metric.name)) {
      const create = () => ({ metric, tags: { name, status }, aggregate: new Aggregate(metric.type) });
      route.push(entry(this.operations, [metric.name, name, status], create).aggregate);
    }
    const { timing } = tags;
    if (metric.name === 'http_req_server_timing' && name !== undefined && timing !== undefined) {
      const create = () => ({ method, name, timing, times: new Aggregate('trend') });
      route.push(entry(this.serverTimings, [method, name, timing], create).times);
    }
    const isFailure = (tags.expected_response ?? String(error === undefined)) === 'false';
    if ((ENDPOINT_COUNTERS.has(metric.name) && isFailure) || OTHER_FAILURES.has(metric.name)) {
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
