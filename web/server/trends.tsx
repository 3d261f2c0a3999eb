import { protocolLabel } from '../../src/metrics/traffic.ts';
import type { PageOf, RunRow, TestRow } from '../../src/report/page/pages.ts';
import { amount, count, counted, percent, time } from '../../src/report/page/units.ts';
import { Chart, WHOLE_STEPS } from '../charts/chart.tsx';
import type { Axis } from '../charts/plot.ts';
import { Badge, capitalized, date, Empty, Heading, Section } from '../parts.tsx';
import { type Column, fault, figure, Table } from '../table.tsx';
import { trendPath } from './paths.ts';
import { NoRuns, protocolsOf, RunList, wordsFor } from './runs.tsx';

/** From zero up, so that noise looks as small as it is. */
function Sparkline({ values }: { values: number[] }) {
  const top = Math.max(...values) || 1;
  const points = values.map((value, index) => `${(index / (values.length - 1)) * 120},${23 - (value / top) * 22}`);
  return (
    <svg class="sparkline" viewBox="0 0 120 24" role="img" aria-label={values.map(time).join(', ')}>
      {values.length > 1 && <polyline points={points.join(' ')} />}
    </svg>
  );
}

const TEST_COLUMNS: Column<TestRow>[] = [
  {
    title: 'Test',
    kind: 'main',
    value: ({ latest }) => latest.test,
    cell: ({ latest }) => <a href={trendPath(latest.test, latest.id)}>{latest.test}</a>,
  },
  {
    title: 'Last status',
    value: ({ latest }) => latest.status,
    cell: ({ latest }) => <Badge run={latest} />,
  },
  { title: 'p95 by run', value: ({ p95s }) => p95s.length, cell: ({ p95s }) => <Sparkline values={p95s} /> },
  figure('p95', ({ latest }) => latest.p95, time),
  fault('Failed', ({ latest }) => latest.failedRate, percent),
  figure('Runs', (row) => row.runs, count),
  figure('Last run', ({ latest }) => latest.startedAt, date),
];

export const Tests = ({ tests }: PageOf<'tests'>) => (
  <>
    <Heading title="Trends" facts={[counted(tests.length, 'tests')]} />
    {tests.length === 0 ? <NoRuns /> : <Table columns={TEST_COLUMNS} rows={tests} sortBy="Last run" fold={25} />}
  </>
);

type Figures = Pick<RunRow, 'requests' | 'p95' | 'failedRate' | 'duration'>;

/** For all requests of some runs, or for those of one protocol. */
function TrendCharts({ runs, protocol, xAxis }: { runs: RunRow[]; protocol?: string; xAxis: Axis }) {
  const [times, noun] = wordsFor(protocol);
  const figures = runs.map((run): Figures | undefined => {
    const own = protocol === undefined ? run : run.protocols.find(({ name }) => name === protocol);
    return own && { ...own, duration: run.duration };
  });
  const charts = [
    { title: `p95 ${times}`, colour: 'p95', format: time, value: (run: Figures) => run.p95 },
    {
      title: `${capitalized(noun)} a second`,
      colour: 'accent',
      format: amount,
      value: (run: Figures) => (run.duration > 0 ? (run.requests / run.duration) * 1000 : null),
    },
    { title: 'Errors', colour: 'bad', format: percent, leastTop: 0.01, value: (run: Figures) => run.failedRate },
  ];
  return (
    <div id={protocol === undefined ? 'trend' : undefined} class="grid thirds">
      {charts.map(({ colour, value, ...chart }) => {
        const values = figures.map((each) => (each ? value(each) : null));
        if (protocol !== undefined && values.every((each) => each === null)) return null;
        return (
          <Chart
            {...chart}
            x={runs.map((_, index) => index + 1)}
            xAxis={xAxis}
            group="runs"
            dots
            lines={[{ label: '', colour, values }]}
          />
        );
      })}
    </div>
  );
}

export function Trend({ test, runs, total }: PageOf<'trend'>) {
  const ended = runs.filter(({ status }) => status === 'passed' || status === 'failed').toReversed();
  const xAxis: Axis = {
    format: (number) => (ended[number - 1] ? `Run ${number}` : ''),
    describe: (number) => `Run ${number}, ${date(ended[number - 1]!.startedAt)}`,
    steps: WHOLE_STEPS,
  };
  const passed = ended.filter(({ status }) => status === 'passed').length;
  return (
    <>
      <Heading
        title={test}
        facts={[counted(total, 'runs'), `${passed} of the last ${ended.length} finished runs passed`]}
      />
      {ended.length === 0 ? (
        <Empty>The trend appears when a run has finished.</Empty>
      ) : (
        ended.some((run) => protocolsOf(run).length === 0) && <TrendCharts runs={ended} xAxis={xAxis} />
      )}
      {[...new Set(ended.flatMap(protocolsOf).map(({ name }) => name))].map((name) => (
        <Section id={name} title={protocolLabel(name)}>
          <TrendCharts runs={ended} protocol={name} xAxis={xAxis} />
        </Section>
      ))}
      <RunList title="Runs" runs={runs} total={total} numberOf={(run) => ended.indexOf(run) + 1} />
    </>
  );
}
