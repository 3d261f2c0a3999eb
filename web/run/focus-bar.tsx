import { trafficOf } from '../../src/metrics/traffic.ts';
import { clock, counted, percent, time } from '../../src/report/page/units.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { useFocus } from './focus.ts';

/** Such as `90`, `1:30` or `2:01:30`, in milliseconds. */
const momentOf = (text: string): number =>
  text.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0) * 1000;

function Outline({ run }: { run: RunView }) {
  const { tracks } = useFocus();
  const { requests, failedRate, busiest, durations } = trafficOf((name) => tracks.total(tracks.select(name)));
  const facts = [
    requests > 0 ? counted(requests, busiest.noun) : 'No requests',
    failedRate !== null && `${percent(failedRate)} failed`,
    durations && `p95 ${time(durations.percentile(95))}`,
  ];
  const precision = `Counts are exact, and percentiles within ${percent(run.details.spread)}`;
  return <span title={precision}>{facts.filter(Boolean).join(' · ')}</span>;
}

/** Picks the scenario and the stretch of time that everything below it shows. */
export function FocusBar({ run, scenarios }: { run: RunView; scenarios: string[] }) {
  const { scenario, stretch, tracks, isNarrow, choose } = useFocus();
  if (tracks.spans.length < 2) return null;
  const [from, to] = stretch ?? [0, tracks.spans.at(-1)!.to];
  const unchanged = [
    run.details.isPartial &&
      'all tables but the endpoints and the metrics, which an earlier release did not store over time',
    run.scriptErrors.total > 0 && 'script errors',
    run.traces.length > 0 && 'traces',
  ].filter(Boolean);
  const field = (label: string, value: number, change: (moment: number) => [number, number]) => (
    <label>
      {label}
      <input
        key={value}
        defaultValue={clock(value)}
        size={clock(tracks.spans.at(-1)!.to).length}
        onChange={({ currentTarget }) => {
          const [start, end] = change(momentOf(currentTarget.value));
          if (end > start) choose({ stretch: [start, end] });
          currentTarget.value = clock(value);
        }}
      />
    </label>
  );
  return (
    <div id="focus" class={`card focus${isNarrow ? ' narrow' : ''}`}>
      {scenarios.length > 1 && (
        <label>
          Scenario
          <select value={scenario} onChange={(event) => choose({ scenario: event.currentTarget.value })}>
            <option value="">All</option>
            {scenarios.map((name) => (
              <option value={name}>{name}</option>
            ))}
          </select>
        </label>
      )}
      {field('From', from, (moment) => [moment, to])}
      {field('to', to, (moment) => [from, moment])}
      <p role="status">
        {isNarrow ? <Outline run={run} /> : <span class="wide">Drag over a chart to pick a stretch of time</span>}
      </p>
      {isNarrow && (
        <button type="button" class="link" onClick={() => choose({ scenario: '', stretch: undefined })}>
          Show the whole run
        </button>
      )}
      {run.details.isCrowded && (
        <footer>
          This run has so many series that some are kept over time only as (other). A row’s charts, and its figures for
          a part of the run, may lack those samples.
        </footer>
      )}
      {isNarrow && unchanged.length > 0 && <footer>Still of the whole run: {unchanged.join(', ')}.</footer>}
    </div>
  );
}
