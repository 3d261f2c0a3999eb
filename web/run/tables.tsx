import { count, percent, perSecond, time } from '../../src/report/page/units.ts';
import type { CheckRow, EndpointRow, MetricRow, RunView } from '../../src/report/page/view.ts';
import { Empty, Endpoint, Mark, Section } from '../parts.tsx';
import { type Column, fault, figure, Table } from '../table.tsx';
import { CheckCharts, TrafficCharts } from './drill.tsx';
import { useFocus, useOpening } from './focus.ts';

type Props = { run: RunView };

const ENDPOINT_COLUMNS: Column<EndpointRow>[] = [
  {
    title: 'Endpoint',
    kind: 'main',
    value: (row) => `${row.name} ${row.method}`,
    cell: (row) => <Endpoint {...row} />,
  },
  figure('Requests', (row) => row.count, count),
  figure('Rate', (row) => row.rate, perSecond),
  fault('Failed', (row) => row.errorShare, percent),
  ...(['p50', 'p90', 'p95', 'p99'] as const).map((key) => figure<EndpointRow>(key, (row) => row[key], time)),
  figure('Max', (row) => row.max, time),
];

const NOTHING_HERE = <Empty>None in this part of the run.</Empty>;

export function Endpoints({ run }: Props) {
  const { endpoints, subject } = run;
  const { isNarrow } = useFocus();
  const opening = {
    ...useOpening('endpoints'),
    nameOf: ({ method, name }: EndpointRow) => `${method} ${name}`.trim(),
    render: ({ method, name }: EndpointRow) => <TrafficCharts run={run} tags={{ method, name }} />,
  };
  // Another protocol has a section of its own.
  if (endpoints.total === 0 && subject !== 'requests' && subject !== 'iterations') return null;
  return (
    <Section id="endpoints" title="Endpoints" note={endpoints.total > 0 && 'Open one to see it over time'}>
      {endpoints.total > 0 && <Table columns={ENDPOINT_COLUMNS} {...endpoints} sortBy="p95" opening={opening} />}
      {endpoints.total === 0 && (isNarrow ? NOTHING_HERE : <Empty>No HTTP requests.</Empty>)}
    </Section>
  );
}

const CHECK_COLUMNS: Column<CheckRow>[] = [
  {
    title: 'Check',
    kind: 'main',
    value: ({ group, name }) => `${group} ${name}`,
    cell: ({ group, name, fails }) => (
      <span class="marked">
        <Mark tone={fails > 0 ? 'bad' : 'good'} label={fails > 0 ? 'Failed' : 'Passed'} />
        <span>
          {group && <span class="quiet">{group} › </span>}
          {name}
        </span>
      </span>
    ),
  },
  figure('Passed', (row) => row.passes, count),
  fault('Failed', (row) => row.fails, count),
  figure('Pass rate', (row) => row.passes / (row.passes + row.fails), percent),
];

export function Checks({ run }: Props) {
  const { checks, status, totalsOnly } = run;
  const { isNarrow } = useFocus();
  const opening = {
    ...useOpening('checks'),
    nameOf: ({ group, name }: CheckRow) => (group === '' ? name : `${group} › ${name}`),
    render: ({ group, name }: CheckRow) => <CheckCharts run={run} tags={{ group, check: name }} />,
  };
  const none = (
    <Empty>
      No checks{status === 'running' ? ' so far' : ''}. They come from <code>check()</code> in the script.
    </Empty>
  );
  return (
    <Section id="checks" title="Checks">
      {checks.total > 0 && (
        <Table columns={CHECK_COLUMNS} {...checks} sortBy="Failed" {...(!totalsOnly && { opening })} />
      )}
      {checks.total === 0 && (isNarrow ? NOTHING_HERE : none)}
    </Section>
  );
}

const METRIC_COLUMNS: Column<MetricRow>[] = [
  { title: 'Metric', value: ({ name }) => name },
  {
    title: '',
    kind: 'main',
    value: () => null,
    cell: ({ values }) => (
      <span class="statistics">
        {values.map(([statistic, value]) => (
          <span>
            <span class="quiet">{statistic}</span> {value}
          </span>
        ))}
      </span>
    ),
  },
];

export const Metrics = ({ run: { metrics } }: Props) =>
  metrics.total === 0 ? null : (
    <Section id="metrics" title="All metrics">
      <Table columns={METRIC_COLUMNS} {...metrics} fold={30} />
    </Section>
  );

export const About = ({ run: { about } }: Props) => (
  <Section id="about" title="About this run">
    <dl class="card about">
      {about.map(([label, value]) => (
        <div>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  </Section>
);
