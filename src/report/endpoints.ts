import { groupBy } from '../base/lists.ts';
import { maskUrls } from '../base/redaction.ts';
import { sum } from '../base/statistics/moments.ts';
import { Aggregate } from '../metrics/aggregate.ts';
import type { Breakdown, EndpointResult, FailedRequests } from '../metrics/breakdown.ts';
import { foldedName, MAX_URLS } from '../results/details/track-table.ts';

export { foldedName };

/** How many endpoints a summary lists. A page tells as many apart as the full one. */
export const ENDPOINT_ROWS = { compact: 15, full: MAX_URLS };

/** With more endpoints than `most`, URLs that differ only in ids or in the query are shown as one. None shows a credential. */
export const namer = ({ endpoints }: Breakdown, most: number): ((name: string) => string) =>
  endpoints.size > most ? (name) => maskUrls(foldedName(name)) : maskUrls;

/** One endpoint for several, which stay as they are. */
export function joinEndpoints(parts: readonly EndpointResult[], method: string, name: string): EndpointResult {
  if (parts.length === 1) return { ...parts[0]!, method, name };
  const total = { method, name, durations: new Aggregate('trend'), failures: new Aggregate('rate') };
  for (const { durations, failures } of parts) {
    total.durations.merge(durations);
    total.failures.merge(failures);
  }
  return total;
}

export function endpointsOf(breakdown: Breakdown, most: number): EndpointResult[] {
  const nameOf = namer(breakdown, most);
  const groups = groupBy(breakdown.endpoints.values(), ({ method, name }) => `${method} ${nameOf(name)}`);
  return groups.map((parts) => joinEndpoints(parts, parts[0]!.method, nameOf(parts[0]!.name)));
}

export interface FailureKind extends Omit<FailedRequests, 'requests'> {
  count: number;
}

/** The failed requests of those endpoints by their outcome, the commonest first. */
export function failureKinds(breakdown: Breakdown, most: number): FailureKind[] {
  const nameOf = namer(breakdown, most);
  const groups = groupBy(breakdown.failedRequests.values(), ({ method, name, status, error }) =>
    JSON.stringify([method, nameOf(name), error ?? status]),
  );
  const kinds = groups.map((parts) => {
    const { method, name, status, error } = parts[0]!;
    return { method, name: nameOf(name), status, error, count: sum(parts.map(({ requests }) => requests.sum)) };
  });
  return kinds.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
}
