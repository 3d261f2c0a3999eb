import { clock, time } from '../../src/report/page/units.ts';
import type { RunView, TraceRow } from '../../src/report/page/view.ts';
import { Endpoint, Section } from '../parts.tsx';
import { type Column, figure, Table } from '../table.tsx';

const COLUMNS: Column<TraceRow>[] = [
  {
    title: 'Request',
    kind: 'main',
    value: ({ method, name }) => `${method} ${name}`,
    cell: ({ method, name }) => <Endpoint method={method} name={name} />,
  },
  {
    title: 'Outcome',
    value: ({ outcome }) => outcome,
    cell: ({ outcome, failed }) => <span class={failed ? 'fault' : undefined}>{outcome}</span>,
  },
  figure('At', (row) => row.at, clock),
  figure('Time', (row) => row.duration, time),
  {
    title: 'Trace',
    value: ({ id }) => id,
    cell: ({ id, link }) =>
      link === null ? (
        <code>{id}</code>
      ) : (
        <a href={link} target="_blank" rel="noreferrer">
          <code>{id}</code>
        </a>
      ),
    fixed: true,
  },
];

export const Traces = ({ run: { traces } }: { run: RunView }) =>
  traces.length === 0 ? null : (
    <Section id="traces" title="Traces" note="The slowest requests, and the first that failed in each way">
      <Table columns={COLUMNS} rows={traces} fold={30} />
    </Section>
  );
