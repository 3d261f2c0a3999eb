import { useState } from 'preact/hooks';
import type { PageOf, RunRow } from '../../src/report/page/pages.ts';
import { count, counted, percent, span, time } from '../../src/report/page/units.ts';
import { Badge, date, Empty, Heading, Section } from '../parts.tsx';
import { type Column, fault, figure, Table } from '../table.tsx';
import { comparePath, runPath } from './paths.ts';

const COLUMNS: Column<RunRow>[] = [
  { title: 'Test', kind: 'main', value: ({ test }) => test, cell: ({ id, test }) => <a href={runPath(id)}>{test}</a> },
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

/** Runs, of which two can be ticked and compared. The older of the two is the baseline. */
export function RunList({ title, runs, total }: { title: string; runs: RunRow[]; total: number }) {
  const [ticked, setTicked] = useState<string[]>([]);
  const toggle = (id: string): void =>
    setTicked(ticked.includes(id) ? ticked.filter((each) => each !== id) : [...ticked.slice(-1), id]);
  const [candidate, baseline] = runs.filter(({ id }) => ticked.includes(id));
  const tick: Column<RunRow> = {
    title: '',
    value: () => null,
    cell: ({ id }) => (
      <input
        type="checkbox"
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
      <Table columns={[tick, ...COLUMNS]} rows={runs} total={total} sortBy="Started" fold={25} />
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
