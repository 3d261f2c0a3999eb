import type { PageOf, StoredRun } from '../../src/report/page/pages.ts';
import { amount, counted, percent, perSecond, span, time } from '../../src/report/page/units.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { timeName } from '../../src/report/protocols.ts';
import { Changes, ComparisonBanner } from '../changes.tsx';
import { Badge, date, Empty, Heading, Section } from '../parts.tsx';
import { OverlaidChart } from './overlaid-chart.tsx';
import { comparePath, runPath } from './paths.ts';
import { ProtocolOverlays } from './protocol-overlay.tsx';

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

export function Compare({ baseline, candidate, comparison }: PageOf<'compare'>) {
  return (
    <>
      <Heading
        title="Comparison"
        facts={[<a href={comparePath(candidate.id, baseline.id)}>Swap baseline and candidate</a>]}
      />
      <ComparisonBanner {...comparison}>
        <Side title="Baseline" {...baseline} />
        <Side title="Candidate" {...candidate} />
      </ComparisonBanner>
      <Section id="overlay" title="Over time">
        <Overlay runs={[baseline.run, candidate.run]} />
      </Section>
      <ProtocolOverlays runs={[baseline.run, candidate.run]} />
      <Changes changes={comparison.changes} />
    </>
  );
}
