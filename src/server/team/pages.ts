import type { Listing } from '../../history/store.ts';
import { comparisonView } from '../../report/page/comparison.ts';
import type { Page, RunRow, StoredRun, TestRow } from '../../report/page/pages.ts';
import { HttpError } from '../http.ts';
import type { Runs } from './runs.ts';

const MAX_LISTED = 500;
const SPARKLINE = 20;

export function rowOf(stored: Listing, { store }: Runs): RunRow {
  const listing = store.recounted(stored);
  const protocols = listing.protocols ?? [];
  const { id, test, status, doubts, startedAt, duration, requests, p95, failedRate, commit, branch } = listing;
  return { id, test, status, doubts, startedAt, duration, requests, p95, failedRate, protocols, commit, branch };
}

const listed = (all: readonly Listing[], runs: Runs) => ({
  runs: all.slice(0, MAX_LISTED).map((each) => rowOf(each, runs)),
  total: all.length,
});

const hasEnded = ({ exitCode }: Listing): boolean => exitCode !== null;

function testRow(own: readonly Listing[], runs: Runs): TestRow {
  const p95s = own
    .filter(hasEnded)
    .slice(0, SPARKLINE)
    .flatMap((each) => rowOf(each, runs).p95 ?? []);
  return { latest: rowOf(own[0]!, runs), runs: own.length, p95s: p95s.reverse() };
}

function runPage(runs: Runs, id: string): Page {
  const listing = runs.listing(id);
  const previous = runs.tests
    .find(id, listing.test)
    ?.find((each) => each.startedAt < listing.startedAt && hasEnded(each));
  return { kind: 'run', id, run: runs.view(listing), previous: previous?.id ?? null };
}

function comparePage(runs: Runs, query: URLSearchParams): Page {
  const [baseline, candidate] = ['baseline', 'candidate'].map((role) => {
    const id = query.get(role);
    if (!id) throw new HttpError(400, 'To compare two runs, tick them in the list of runs.');
    return { id, run: runs.view(runs.listing(id)) };
  }) as [StoredRun, StoredRun];
  return {
    kind: 'compare',
    baseline,
    candidate,
    comparison: comparisonView(runs.record(baseline.id), runs.record(candidate.id)),
  };
}

/** Throws an HttpError if there is no such page. */
export function pageAt(runs: Runs, { pathname, searchParams }: URL): Page {
  const test = searchParams.get('test');
  const id = /^\/runs\/([\w-]+)$/.exec(pathname)?.[1];
  if (id !== undefined) return runPage(runs, id);
  if (pathname === '/') return { kind: 'runs', ...listed(runs.store.list(), runs) };
  if (pathname === '/compare') return comparePage(runs, searchParams);
  if (pathname !== '/trends') throw new HttpError(404, 'There is no such page.');
  if (test === null) return { kind: 'tests', tests: runs.tests.all().map((own) => testRow(own, runs)) };
  const all = runs.tests.find(searchParams.get('run'), test);
  if (all === undefined) throw new HttpError(404, `There is no test named "${test}" on this server.`);
  return { kind: 'trend', test, ...listed(all, runs) };
}
