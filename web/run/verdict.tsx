import { REQUEST_METRICS } from '../../src/metrics/traffic.ts';
import { amount, clock, count, counted, percent, perSecond, time } from '../../src/report/page/units.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { timeName } from '../../src/report/protocols.ts';
import { Banner, capitalized, Mark, Section, shown, standingOf } from '../parts.tsx';
import { LeftOut } from '../table.tsx';
import { hashOf, showOpened, useFocus } from './focus.ts';

const elapsed = ({ points, paused }: RunView): number => (points.at(-1)?.at ?? 0) - paused;

function explanation(run: RunView): string {
  const { status, reason, plannedDuration } = run;
  const { rows, total } = run.thresholds;
  const crossed = rows.filter(({ passed }) => !passed).length;
  const tally = `${crossed} of ${counted(total, 'thresholds')}`;
  if (status === 'running') {
    const progress = `${clock(elapsed(run))}${plannedDuration >= elapsed(run) && plannedDuration > 0 ? ` of ${clock(plannedDuration)}` : ' so far'}.`;
    return crossed > 0 ? `${progress} ${tally} would fail if the run ended now.` : progress;
  }
  if (reason !== '') return `${capitalized(reason).replace(/\.$/, '')}.`;
  if (crossed > 0) return `${tally} ${crossed === 1 ? 'was' : 'were'} crossed.`;
  if (total > 0) return 'No threshold was crossed.';
  return status === 'imported' ? 'The file holds no thresholds.' : 'There are no thresholds, so nothing was judged.';
}

export function Verdict({ run }: { run: RunView }) {
  const { status, thresholds } = run;
  return (
    <section id="verdict" class="card verdict">
      <Banner {...standingOf(run)}>{explanation(run)}</Banner>
      {status === 'running' && run.plannedDuration > 0 && <progress value={elapsed(run)} max={run.plannedDuration} />}
      {run.doubts.length > 0 && (
        <ul class="doubts" aria-label="Doubts">
          {run.doubts.map((doubt) => (
            <li>
              <Mark tone="warn" label="In doubt" />
              <span>{capitalized(doubt)}.</span>
            </li>
          ))}
        </ul>
      )}
      {thresholds.total > 0 && (
        <ul class="thresholds" aria-label="Thresholds">
          {thresholds.rows.map(({ metric, source, passed, value, remark }) => (
            <li>
              <Mark tone={passed ? (value === null ? 'plain' : 'good') : 'bad'} label={passed ? 'Held' : 'Crossed'} />
              <span>
                {metric} <code>{source}</code>
                {remark && <span class="quiet"> {remark}</span>}
              </span>
              <b class={passed ? undefined : 'fault'}>{value ?? (remark ? 'not judged' : 'no samples')}</b>
            </li>
          ))}
        </ul>
      )}
      {run.caveats.map((caveat) => (
        <footer>{caveat}</footer>
      ))}
      <LeftOut total={thresholds.total} kept={thresholds.rows.length} />
    </section>
  );
}

export function Figures({ run: { totals, subject, checks, latencyMetric, panels } }: { run: RunView }) {
  // With several protocols the counts are of all, and the times of the busiest.
  const isMixed = REQUEST_METRICS.filter(({ name }) => panels.some(({ id }) => id === name)).length > 1;
  const times = `${isMixed && latencyMetric === 'http_req_duration' ? 'HTTP ' : ''}${timeName(latencyMetric)}`;
  const figures = [
    [
      isMixed ? 'All requests' : capitalized(subject),
      shown(totals.count, count),
      `${shown(totals.rate, perSecond)} on average`,
    ],
    ['Failed', shown(totals.errorShare, percent), totals.errorShare === null ? '' : counted(totals.failed, subject)],
    [`Median ${times}`, shown(totals.p50, time), `p90 ${shown(totals.p90, time)}`],
    [`p95 ${times}`, shown(totals.p95, time), `p99 ${shown(totals.p99, time)}`],
    ['Peak VUs', shown(totals.peakVUs, amount), counted(totals.iterations, 'iterations')],
    ['Checks passed', shown(totals.checkShare, percent), counted(checks.total, 'checks')],
  ];
  return (
    <dl id="figures" class="card figures">
      {figures.map(([label, value, note]) => (
        <div>
          <dt>{label}</dt>
          <dd>{value}</dd>
          <dd class="note">{note}</dd>
        </div>
      ))}
    </dl>
  );
}

function ShowRow({ row }: { row: string }) {
  const { choose } = useFocus();
  const choice = { scenario: '', stretch: undefined, open: [row] };
  function show(event: Event): void {
    event.preventDefault();
    choose(choice);
    requestAnimationFrame(showOpened);
  }
  return (
    <a href={hashOf(choice)} onClick={show}>
      Show it
    </a>
  );
}

export const Findings = ({ run: { findings } }: { run: RunView }) =>
  findings.length === 0 ? null : (
    <Section id="findings" title="Findings">
      <ul class="card findings">
        {findings.map(({ title, detail, row }) => (
          <li>
            <h3>{title}</h3>
            <p>
              {detail} {row && <ShowRow row={row} />}
            </p>
          </li>
        ))}
      </ul>
    </Section>
  );
