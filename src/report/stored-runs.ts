import type { Listing } from '../history/store.ts';
import { protocolLabel } from '../metrics/traffic.ts';
import type { Cell, Section, Table } from '../render/document.ts';
import { formatPercent, formatTime, shorten } from '../render/format.ts';
import type { Headline, RunRecord } from '../results/record.ts';
import { furtherDoubts, verdictWords } from '../results/verdict.ts';
import { endpointsOf } from './endpoints.ts';
import { observedJson } from './observed-tables.ts';
import { protocolsJson } from './protocol-tables.ts';
import { summaryData } from './summary-json.ts';

const TONES = { passed: 'green', failed: 'red', incomplete: 'yellow', running: 'cyan' } as const;

const toneOf = (status: Listing['status'], doubts: readonly unknown[]) =>
  status === 'passed' && doubts.length > 0 ? 'yellow' : TONES[status];

/** In the local zone. */
const dateOf = (time: number): string =>
  new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().replace(/T(.{8}).*/, ' $1');

const figuresOf = ({ requests, failedRate, p95 }: Headline): string[] => [
  String(requests),
  failedRate === null ? '-' : formatPercent(failedRate),
  p95 === null ? '-' : formatTime(p95),
];

/** A run that has spoken more than HTTP has a further row for each of its protocols. */
function listRows(listing: Listing): Cell[][] {
  const { id, startedAt, test, status, doubts, duration, protocols, commit } = listing;
  const parts = protocols?.some(({ name }) => name !== 'http') ? protocols : [];
  return [
    [
      id,
      dateOf(startedAt),
      shorten(test, 40),
      { text: doubts.length === 0 ? status : `${status} (${doubts.join(', ')})`, tone: toneOf(status, doubts) },
      formatTime(duration),
      ...figuresOf(listing),
      commit?.slice(0, 8) ?? '-',
    ],
    ...parts.map((each) =>
      ['', '', '', '', each.name === 'sse' ? 'SSE' : protocolLabel(each.name), ...figuresOf(each), ''].map(
        (text): Cell => ({ text, tone: 'dim' }),
      ),
    ),
  ];
}

export const listTable = (listings: readonly Listing[]): Table => ({
  heading: ['id', 'started', 'test', 'status', 'duration', 'requests', 'failed', 'p(95)', 'commit'],
  figures: [4, 5, 6, 7],
  rows: listings.flatMap(listRows),
});

function statusLines(record: RunRecord): Cell[] {
  const { status, ending, header, verdict } = record;
  const doubts = furtherDoubts(verdict).map(
    ({ kind, message }): Cell => ({ text: `${kind}: ${message}`, tone: 'yellow' }),
  );
  // Another tool's file says too little to call its run passed.
  if (status === 'passed' && header.machine === null) return doubts;
  if (ending === null)
    return [
      { text: `${status}: the run has not ended, or was cut off. This is what it had recorded`, tone: TONES[status] },
      ...doubts,
    ];
  const text = ending.reason === null ? verdictWords(verdict) : `${status}: ${ending.reason}`;
  return [{ text, tone: toneOf(status, verdict.doubts) }, ...doubts];
}

export function runSection(record: RunRecord): Section {
  const { id, test, script, startedAt, git, machine, writtenBy, caveats } = record.header;
  const name = test === script ? test : `${test} (${script})`;
  const lines: Cell[] = [`${name}, started ${dateOf(startedAt)}, for ${formatTime(record.duration)}`];
  if (machine !== null) {
    const commit =
      git === null ? '' : `, commit ${git.commit.slice(0, 8)}${git.branch === null ? '' : ` (${git.branch})`}`;
    lines.push(`id ${id}${commit}, ${writtenBy} on ${machine.host} (${machine.platform}, ${machine.cores} cores)`);
  }
  return { title: 'Run', lines: [...lines, ...caveats, ...statusLines(record)] };
}

/** The data of `handleSummary`, with what a record knows besides. */
export function recordJson(record: RunRecord): object {
  const { metrics, summary: settings, ...header } = record.header;
  const summary = record.summary();
  const endpoints = endpointsOf(summary.results.breakdown, Number.POSITIVE_INFINITY).map(
    ({ method, name, durations, failures }) => ({
      method,
      name,
      requests: durations.count,
      failed: failures.sum,
      avg: durations.mean,
      med: durations.percentile(50),
      'p(95)': durations.percentile(95),
      'p(99)': durations.percentile(99),
    }),
  );
  const { status, ending, errors, failures } = record;
  return {
    version: 1,
    run: {
      ...header,
      status,
      exitCode: ending?.exitCode ?? null,
      reason: ending?.reason ?? null,
      doubts: record.verdict.doubts,
      health: ending?.health ?? null,
    },
    ...summaryData(summary, { isStdOutTTY: false, isStdErrTTY: false, noColor: true }),
    endpoints,
    protocols: protocolsJson(summary),
    errors,
    failures,
    ...observedJson(summary),
  };
}
