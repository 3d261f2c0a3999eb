import { formatDuration } from '../base/duration.ts';
import { groupBy } from '../base/lists.ts';
import { maskUrls } from '../base/redaction.ts';
import { printable } from '../base/text.ts';
import { Aggregate } from '../metrics/aggregate.ts';
import type { Breakdown } from '../metrics/breakdown.ts';
import { NO_NOTES, type Notes } from '../metrics/notes.ts';
import { TRACE_ID } from '../options/observe.ts';
import type { Table } from '../render/document.ts';
import { formatPercent, formatTime, shorten } from '../render/format.ts';
import type { Summary } from '../results/summary.ts';
import { ENDPOINT_ROWS, endpointsOf, namer } from './endpoints.ts';
import { NAME_WIDTH } from './tables.ts';

export interface TimingRow {
  /** Method and name. */
  endpoint: string;
  timing: string;
  times: Aggregate;
  /** Of the time that all the endpoint's requests took. */
  share: number;
}

/** What each endpoint's Server-Timing headers have said, the largest sum first. */
export function timingRows(breakdown: Breakdown, most: number): TimingRow[] {
  const nameOf = namer(breakdown, most);
  const totals = new Map(
    endpointsOf(breakdown, most).map(({ method, name, durations }) => [`${method} ${name}`, durations.sum]),
  );
  const groups = groupBy(
    breakdown.serverTimings.values(),
    ({ method, name, timing }) => `${timing} ${method} ${nameOf(name)}`,
  );
  const rows = groups.map((parts) => {
    const { method, name, timing } = parts[0]!;
    const [endpoint, times] = [`${method} ${nameOf(name)}`, new Aggregate('trend')];
    for (const part of parts) times.merge(part.times);
    return { endpoint, timing, times, share: times.sum / (totals.get(endpoint) || Number.POSITIVE_INFINITY) };
  });
  return rows.sort((a, b) => b.times.sum - a.times.sum);
}

/** Null unless there is a template, and it is a web address: a stored run can hold any text. */
export const traceLink = ({ traceLink: template }: Notes, id: string): string | null =>
  /^https?:\/\//i.test(template) ? template.replaceAll(TRACE_ID, id) : null;

/** The endpoints' table has the origins. */
export const withoutOrigin = (endpoint: string): string => endpoint.replace(/(?<=^|^\S* )https?:\/\/[^/]+(?=\/)/, '');

const endpointCell = (endpoint: string): string => shorten(withoutOrigin(maskUrls(endpoint)).trim(), NAME_WIDTH);

function timingTable({ results, timeUnit }: Summary, most: number): Table {
  const all = timingRows(results.breakdown, most);
  const shown = groupBy(all.slice(0, 2 * most), ({ endpoint }) => endpoint).flat();
  const rows = shown.map(({ endpoint, timing, times, share }) => [
    endpointCell(endpoint),
    timing,
    ...[times.mean, times.percentile(95), times.max].map((time) => formatTime(time, timeUnit)),
    formatPercent(share),
  ]);
  if (all.length > shown.length) rows.push([`(${all.length - shown.length} more)`, '', '', '', '', '']);
  return { heading: ['endpoint', 'timing', 'avg', 'p(95)', 'max', 'share'], rows, figures: [2, 3, 4, 5] };
}

const traceTable = ({ timeUnit }: Summary, notes: Notes): Table => ({
  heading: ['request', 'outcome', 'time', 'trace'],
  rows: notes.traces.map(({ id, method, name, outcome, duration }) => [
    endpointCell(`${method} ${name}`),
    shorten(maskUrls(outcome), 30),
    formatTime(duration, timeUnit),
    traceLink(notes, id) ?? id,
  ]),
  figures: [2],
});

const gapTable = ({ sources }: Notes): Table => ({
  heading: ['source', 'missed', 'why'],
  rows: sources
    .filter(({ gaps }) => gaps.length > 0)
    .map(({ label, missed, gaps }) => [label, formatDuration(Math.round(missed / 1000) * 1000), gaps[0]!.reason]),
  figures: [1],
});

/** What `--observe` adds to a summary. */
export function observedTables(summary: Summary, full: boolean): { title: string; table: Table }[] {
  const { notes = NO_NOTES } = summary;
  return [
    { title: 'Server timing', table: timingTable(summary, ENDPOINT_ROWS[full ? 'full' : 'compact']) },
    { title: 'Slowest and failed traces', table: traceTable(summary, notes) },
    { title: 'Gaps in observed sources', table: gapTable(notes) },
  ].filter(({ table }) => table.rows.length > 0);
}

/** For each check, the start of the first response that failed it. */
export function checkSampleLines({ notes }: Summary): string[][] {
  const byCheck = groupBy(notes?.checkSamples ?? [], ({ check }) => `${check?.group}::${check?.name}`);
  return byCheck.map(([sample]) => {
    const { check, method, url, status, error, responseBody } = sample!;
    const lines = [
      `✗ ${check?.name}`,
      `  ${method} ${url}: ${error || status}`,
      `  ${responseBody.replace(/\s+/g, ' ')}`,
    ];
    return lines.filter((line) => line.trim() !== '').map((line) => shorten(printable(maskUrls(line)), 200));
  });
}

/** What `report --format json` has of a run's notes, and its server timings. */
export function observedJson({ results, notes = NO_NOTES }: Summary): object {
  return {
    thresholdsOverTime: notes.periods,
    checkSamples: notes.checkSamples,
    serverTimings: timingRows(results.breakdown, Number.POSITIVE_INFINITY).map(({ times, ...row }) => ({
      ...row,
      count: times.count,
      avg: times.mean,
      'p(95)': times.percentile(95),
    })),
    traces: notes.traces.map((trace) => ({ ...trace, link: traceLink(notes, trace.id) })),
    sources: notes.sources,
  };
}
