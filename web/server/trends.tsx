import type { PageOf, RunRow, TestRow } from '../../src/report/page/pages.ts';
import { amount, count, counted, percent, time } from '../../src/report/page/units.ts';
import { Chart, WHOLE_STEPS } from '../charts/chart.tsx';
import type { Axis } from '../charts/plot.ts';
import { Badge, date, Empty, Heading } from '../parts.tsx';
import { type Column, fault, figure, Table } from '../table.tsx';
import { trendPath } from './paths.ts';
import { NoRuns, RunList } from './runs.tsx';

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

const CHARTS = [
  { title: 'p95 latency', colour: 'p95', format: time, value: (run: RunRow) => run.p95 },
  {
    title: 'Requests a second',
    colour: 'accent',
    format: amount,
    value: (run: RunRow) => (run.duration > 0 ? (run.requests / run.duration) * 1000 : null),
  },
  { title: 'Errors', colour: 'bad', format: percent, leastTop: 0.01, value: (run: RunRow) => run.failedRate },
];

export function Trend({ test, runs, total }: PageOf<'trend'>) {
  const ended = runs.filter(({ status }) => status === 'passed' || status === 'failed').toReversed();
  const x = ended.map((_, index) => index + 1);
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
        <div id="trend" class="grid thirds">
          {CHARTS.map(({ colour, value, ...chart }) => (
            <Chart
              {...chart}
              x={x}
              xAxis={xAxis}
              group="runs"
              dots
              lines={[{ label: '', colour, values: ended.map(value) }]}
            />
          ))}
        </div>
      )}
      <RunList title="Runs" runs={runs} total={total} numberOf={(run) => ended.indexOf(run) + 1} />
    </>
  );
}
