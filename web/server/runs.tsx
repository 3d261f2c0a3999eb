import { useState } from 'preact/hooks';
import { protocolLabel } from '../../src/metrics/traffic.ts';
import type { PageOf, RunRow } from '../../src/report/page/pages.ts';
import { count, counted, percent, span, time } from '../../src/report/page/units.ts';
import { Badge, date, Empty, Heading, Section, shown } from '../parts.tsx';
import { type Column, fault, figure, Table } from '../table.tsx';
import { comparePath, runPath } from './paths.ts';

const WORDS: Record<string, [times: string, noun: string]> = {
  grpc: ['latency', 'calls'],
  websocket: ['connect time', 'sessions'],
  sse: ['time to the first event', 'streams'],
};

/** What a protocol's headline times and counts. */
export const wordsFor = (protocol = ''): [times: string, noun: string] =>
  Object.hasOwn(WORDS, protocol) ? WORDS[protocol]! : ['latency', 'requests'];

/** None for a run of HTTP alone, whose own figures say it all. */
export const protocolsOf = ({ protocols }: RunRow): RunRow['protocols'] =>
  protocols.some(({ name }) => name !== 'http') ? protocols : [];

const TestCell = (run: RunRow) => (
  <>
    <a href={runPath(run.id)}>{run.test}</a>
    {protocolsOf(run).map(({ name, requests, p95, failedRate }) => (
      <div class="aside">
        {protocolLabel(name)}: {counted(requests, wordsFor(name)[1])}, p95 {shown(p95, time)}
        {failedRate ? `, ${percent(failedRate)} failed` : ''}
      </div>
    ))}
  </>
);

const COLUMNS: Column<RunRow>[] = [
  { title: 'Test', kind: 'main', value: ({ test }) => test, cell: TestCell },
  { title: 'Status', value: ({ status }) => status, cell: (run) => <Badge run={run} /> },
  {
    title: 'Commit',
    value: ({ commit, branch }) => commit && `${branch ?? ''} ${commit}`,
    cell: ({ commit, branch }) => (
      <span class="quiet">
        {branch} <code>{commit?.slice(0, 7) ?? '–'}</code>
      </span>
    ),
  },
  figure('Started', (row) => row.startedAt, date),
  figure('Duration', (row) => row.duration, span),
  figure('Requests', (row) => row.requests, count),
  figure('p95', (row) => row.p95, time),
  fault('Failed', (row) => row.failedRate, percent),
];

interface RunListProps {
  title: string;
  runs: RunRow[];
  total: number;
  /** A run's number on the charts above the list, or 0 if it is not on them. */
  numberOf?(run: RunRow): number;
}

/** Runs, of which two can be ticked and compared. The older of the two is the baseline. */
export function RunList({ title, runs, total, numberOf }: RunListProps) {
  // The ticks are kept in the tab's history, so that they are there again after Back.
  const [ticked, setTicked] = useState<string[]>(history.state?.ticked ?? []);
  function toggle(id: string): void {
    const next = ticked.includes(id) ? ticked.filter((each) => each !== id) : [...ticked.slice(-1), id];
    history.replaceState({ ticked: next }, '');
    setTicked(next);
  }
  const numbers: Column<RunRow>[] = numberOf
    ? [{ title: 'Run', value: numberOf, cell: (run) => (numberOf(run) ? `Run\u00a0${numberOf(run)}` : '–') }]
    : [];
  const [candidate, baseline] = runs.filter(({ id }) => ticked.includes(id));
  const tick: Column<RunRow> = {
    title: '',
    value: () => null,
    cell: ({ id }) => (
      <input
        type="checkbox"
        autocomplete="off"
        aria-label={`Compare run ${id}`}
        checked={ticked.includes(id)}
        onChange={() => toggle(id)}
      />
    ),
  };
  const action =
    candidate && baseline ? (
      <a class="button" href={comparePath(baseline.id, candidate.id)}>
        Compare these two
      </a>
    ) : (
      runs.length > 1 && 'Tick two runs to compare them'
    );
  return (
    <Section id="runs" title={title} note={action}>
      <Table columns={[tick, ...numbers, ...COLUMNS]} rows={runs} total={total} sortBy="Started" fold={25} />
    </Section>
  );
}

export const NoRuns = () => (
  <Empty>
    No runs yet. Tests that run on this machine appear here by themselves. From another, send one:
    <pre>LOADWRIGHT_SERVER={location.origin} loadwright cloud run script.js</pre>
  </Empty>
);

export function RunsPage({ runs, total }: PageOf<'runs'>) {
  const live = runs.filter(({ status }) => status === 'running');
  const ended = runs.filter(({ status }) => status !== 'running');
  return (
    <>
      <Heading title="Runs" facts={[counted(total, 'runs'), live.length > 0 && `${live.length} running`]} />
      {total === 0 && <NoRuns />}
      {live.length > 0 && (
        <Section id="live" title="Live">
          <Table columns={COLUMNS} rows={live} />
        </Section>
      )}
      {ended.length > 0 && <RunList title="History" runs={ended} total={total - live.length} />}
    </>
  );
}
