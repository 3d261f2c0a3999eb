import type { CapacityRow, CapacityView } from '../src/report/page/pages.ts';
import { amount, percent, perSecond, time } from '../src/report/page/units.ts';
import { Chart } from './charts/chart.tsx';
import { Banner, Empty, Heading, Mark, Section } from './parts.tsx';
import { type Column, fault, figure, Table } from './table.tsx';

const COLUMNS: Column<CapacityRow>[] = [
  {
    title: 'Result',
    kind: 'main',
    value: ({ faults }) => faults,
    cell: ({ held, faults }) => (
      <span class="marked">
        <Mark tone={held ? 'good' : 'bad'} label={held ? 'Held' : 'Failed'} /> {held ? 'Held' : faults}
      </span>
    ),
  },
  figure('Iterations due', (row) => row.rate, perSecond),
  figure('Ended', (row) => row.achieved, perSecond),
  figure('Requests', (row) => row.requestRate, perSecond),
  figure('p50', (row) => row.p50, time),
  figure('p95', (row) => row.p95, time),
  figure('p99', (row) => row.p99, time),
  fault('Failed', (row) => row.failed, percent),
];

function Curve({ curve, capacity }: CapacityView) {
  const line = (label: string, colour: string, key: Exclude<keyof CapacityRow, 'held' | 'faults'>) => ({
    label,
    colour,
    values: curve.map((row) => row[key]),
  });
  const shared = {
    x: curve.map(({ rate }) => rate),
    xAxis: { format: amount, describe: (rate: number) => `${amount(rate)} iterations/s` },
    markers: capacity === null ? [] : [{ at: capacity, label: 'highest that held' }],
    group: 'rate',
    dots: true,
  };
  const throughput = [line('iterations', 'accent', 'achieved'), line('requests', 'p50', 'requestRate')];
  return (
    <div class="grid thirds">
      <Chart
        {...shared}
        title="Latency"
        format={time}
        lines={(['p50', 'p95', 'p99'] as const).map((key) => line(key, key, key))}
      />
      <Chart {...shared} title="Throughput" format={perSecond} lines={throughput} />
      <Chart {...shared} title="Errors" format={percent} leastTop={0.01} lines={[line('', 'bad', 'failed')]} />
    </div>
  );
}

/** The report of `loadwright capacity`. */
export const Capacity = (view: CapacityView) => (
  <>
    <Heading title={view.script} facts={view.facts} />
    <section id="verdict" class="card">
      <Banner tone={view.tone} title={view.finding}>
        {view.explanation.join(' ')}
      </Banner>
    </section>
    <Section id="curve" title="Against the rate" note="Iterations a second that were due">
      {view.curve.length === 0 ? <Empty>No step was finished.</Empty> : <Curve {...view} />}
    </Section>
    {view.curve.length > 0 && (
      <Section id="steps" title="Steps">
        <Table columns={COLUMNS} rows={view.curve} fold={40} />
      </Section>
    )}
  </>
);
