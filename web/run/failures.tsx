import { clock, count } from '../../src/report/page/units.ts';
import type { CheckSampleRow, FailureRow, Message, RunView, Sample } from '../../src/report/page/view.ts';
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

const Pair = ({ method, outcome, sample }: { method: string; outcome: string; sample: Sample }) => (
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
      <Pair method={method} outcome={outcome} sample={sample} />
    )}
  </details>
);

const FailedCheck = ({ row: { group, name, fails, samples } }: { row: CheckSampleRow }) => (
  <details>
    <summary>
      <span class="badge bad">Check</span>
      <span>
        {group && <span class="quiet">{group} › </span>}
        {name}
      </span>
      {fails > 0 && <span class="times">{count(fails)}×</span>}
    </summary>
    <div>
      {samples.map((sample) => (
        <Pair method={sample.method} outcome={sample.outcome} sample={sample} />
      ))}
    </div>
  </details>
);

const ERROR_COLUMNS: Column<RunView['scriptErrors']['rows'][number]>[] = [
  { title: 'Script error', kind: 'main', value: ({ message }) => message },
  { title: 'Place', value: ({ place }) => place },
  figure('Times', (row) => row.count, count),
];

export function Failures({ run: { failures, checkSamples, scriptErrors, totals, caveats } }: { run: RunView }) {
  const sampled = checkSamples.length > 0 || failures.rows.some(({ sample }) => sample !== null);
  return (
    <Section id="failures" title="Failures" note={sampled ? 'Open one to see a sample. Credentials are redacted' : ''}>
      {failures.total + checkSamples.length + scriptErrors.total === 0 && (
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
      {checkSamples.length > 0 && (
        <div class="card failures">
          {checkSamples.map((row) => (
            <FailedCheck key={`${row.group} ${row.name}`} row={row} />
          ))}
        </div>
      )}
      {scriptErrors.total > 0 && <Table columns={ERROR_COLUMNS} {...scriptErrors} sortBy="Times" />}
    </Section>
  );
}
