import { clock, count } from '../../src/report/page/units.ts';
import type { FailureRow, Message, RunView } from '../../src/report/page/view.ts';
import { Empty, Endpoint, Section } from '../parts.tsx';
import { type Column, figure, LeftOut, Table } from '../table.tsx';

const Exchange = ({ first, message: { headers, body } }: { first: string; message: Message }) => (
  <pre>
    <b>{first}</b>
    {headers.map(([name, value]) => (
      <>
        {'\n'}
        <span class="quiet">{name}:</span> {value}
      </>
    ))}
    {body && `\n\n${body}`}
  </pre>
);

const Failure = ({ row: { method, name, outcome, count: times, sample } }: { row: FailureRow }) => (
  <details>
    <summary>
      <span class="badge bad">{outcome}</span>
      <Endpoint method={method} name={name} />
      <span class="times">{count(times)}×</span>
    </summary>
    {sample === null ? (
      <p class="quiet">No sample of this failure was kept.</p>
    ) : (
      <div class="grid">
        <div>
          <h3>Request at {clock(sample.at)}</h3>
          <Exchange first={`${method} ${sample.url}`} message={sample.request} />
        </div>
        <div>
          <h3>Response</h3>
          {sample.response ? <Exchange first={outcome} message={sample.response} /> : <pre>None came: {outcome}</pre>}
        </div>
      </div>
    )}
  </details>
);

const ERROR_COLUMNS: Column<RunView['scriptErrors']['rows'][number]>[] = [
  { title: 'Script error', kind: 'main', value: ({ message }) => message },
  { title: 'Place', value: ({ place }) => place },
  figure('Times', (row) => row.count, count),
];

export function Failures({ run: { failures, scriptErrors, totals, caveats } }: { run: RunView }) {
  const sampled = failures.rows.some(({ sample }) => sample !== null);
  return (
    <Section id="failures" title="Failures" note={sampled ? 'Open one to see a sample. Credentials are redacted' : ''}>
      {failures.total + scriptErrors.total === 0 && (
        <Empty>
          {totals.failed > 0
            ? 'This run has no details of its failures.'
            : totals.errorShare === null
              ? 'No request was judged as failed or successful.'
              : `No failed requests${caveats.length > 0 ? '' : ' and no script errors'}.`}
        </Empty>
      )}
      {failures.total > 0 && (
        <div class="card failures">
          {failures.rows.map((row) => (
            <Failure key={`${row.outcome} ${row.method} ${row.name}`} row={row} />
          ))}
          <LeftOut total={failures.total} kept={failures.rows.length} />
        </div>
      )}
      {scriptErrors.total > 0 && <Table columns={ERROR_COLUMNS} {...scriptErrors} sortBy="Times" />}
    </Section>
  );
}
