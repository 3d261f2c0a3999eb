import type { ChangeRow, Outcome, PageOf, StoredRun } from '../../src/report/page/pages.ts';
import { amount, counted, percent, perSecond, span, time } from '../../src/report/page/units.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { timeName } from '../../src/report/protocols.ts';
import { Badge, Banner, capitalized, date, Empty, Heading, Section, type Tone } from '../parts.tsx';
import { type Column, Table } from '../table.tsx';
import { OverlaidChart } from './overlaid-chart.tsx';
import { comparePath, runPath } from './paths.ts';
import { ProtocolOverlays } from './protocol-overlay.tsx';

const TONES: Record<Outcome, Tone> = { regressed: 'bad', improved: 'good', inconclusive: 'warn', unchanged: 'plain' };

const text = (title: string, key: 'baseline' | 'candidate' | 'change' | 'interval'): Column<ChangeRow> => ({
  title,
  kind: 'number',
  value: ({ size }) => size,
  cell: (row) => <span class={key === 'interval' ? 'quiet' : undefined}>{row[key]}</span>,
  fixed: key !== 'change',
});

const COLUMNS: Column<ChangeRow>[] = [
  { title: 'Metric or endpoint', kind: 'main', value: ({ subject }) => subject },
  { title: 'Statistic', value: ({ statistic }) => statistic },
  text('Baseline', 'baseline'),
  text('Candidate', 'candidate'),
  text('Change', 'change'),
  text('Interval', 'interval'),
  {
    title: 'Verdict',
    value: ({ verdict }) => verdict,
    cell: ({ verdict }) => verdict && <span class={`badge ${TONES[verdict]}`}>{capitalized(verdict)}</span>,
  },
];

const chartsOf = (times: string) =>
  [
    { key: 'p50', title: `Median ${times}`, format: time },
    { key: 'p95', title: `p95 ${times}`, format: time },
    { key: 'p99', title: `p99 ${times}`, format: time },
    { key: 'rate', title: 'Throughput', format: perSecond },
    { key: 'errorShare', title: 'Errors', format: percent, leastTop: 0.01 },
    { key: 'vus', title: 'Virtual users', format: amount, leastTop: 4 },
  ] as const;

function Overlay({ runs }: { runs: [baseline: RunView, candidate: RunView] }) {
  if (runs.every(({ points }) => points.length === 0)) return <Empty>These runs have no results over time.</Empty>;
  const [{ latencyMetric }, other] = runs;
  // The times of different protocols say nothing about each other.
  const charts = chartsOf(timeName(latencyMetric)).filter(
    ({ format }) => format !== time || latencyMetric === other.latencyMetric,
  );
  return (
    <div class="grid thirds">
      {charts.map(({ key, ...chart }) => (
        <OverlaidChart
          key={key}
          {...chart}
          sides={runs.map(({ points }) => points.map((point) => [point.at, point[key]]))}
        />
      ))}
    </div>
  );
}

const Side = ({ title, id, run }: StoredRun & { title: string }) => (
  <li>
    <h3>
      {title}: <a href={runPath(id)}>{run.name}</a> <Badge run={run} />
    </h3>
    <p>
      {date(run.startedAt)} · {span(run.duration)} · {counted(run.totals.count ?? 0, run.subject)} · <code>{id}</code>
    </p>
  </li>
);

export function Compare({
  baseline,
  candidate,
  comparison: { verdict, reason, warnings, changes },
}: PageOf<'compare'>) {
  return (
    <>
      <Heading
        title="Comparison"
        facts={[<a href={comparePath(candidate.id, baseline.id)}>Swap baseline and candidate</a>]}
      />
      <section id="verdict" class="card">
        <Banner tone={TONES[verdict]} title={capitalized(verdict)}>
          {/^(no|these|new) /.test(reason) ? capitalized(reason) : reason}
        </Banner>
        <ul class="findings">
          <Side title="Baseline" {...baseline} />
          <Side title="Candidate" {...candidate} />
        </ul>
        {warnings.map((warning) => (
          <footer>{warning}</footer>
        ))}
      </section>
      <Section id="overlay" title="Over time">
        <Overlay runs={[baseline.run, candidate.run]} />
      </Section>
      <ProtocolOverlays runs={[baseline.run, candidate.run]} />
      <Section id="changes" title="Changes">
        {changes.length === 0 ? (
          <Empty>These runs have no figure in common.</Empty>
        ) : (
          <Table columns={COLUMNS} rows={changes} fold={25} />
        )}
      </Section>
    </>
  );
}
