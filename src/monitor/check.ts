import { maskUrls } from '../base/redaction.ts';
import { plural } from '../base/text.ts';
import { REQUEST_METRICS, trafficOf } from '../metrics/traffic.ts';
import { formatPercent, formatTime, shorten } from '../render/format.ts';
import { errorCounts } from '../report/tables.ts';
import type { RunRecord } from '../results/record.ts';
import { furtherDoubts } from '../results/verdict.ts';

export interface Check {
  /** When it began, in ISO 8601. */
  time: string;
  /** Its id in the history. Null if the script did not start. */
  run: string | null;
  figures: string;
  /** Null if it has passed. */
  problem: string | null;
}

function figuresOf(record: RunRecord): string {
  const { requests, p95, failedRate } = record.headline();
  const time = p95 === null ? [] : [`p(95) ${formatTime(p95)}`];
  const figures =
    requests === 0 ? [] : [plural(requests, 'request'), ...time, `${formatPercent(failedRate ?? 0)} failed`];
  const doubts = furtherDoubts(record.verdict).map(({ message }) => message);
  return [[`run ${record.header.id}`, ...figures].join(', '), ...doubts].join('; in doubt: ');
}

/**
 * `run` passes a service that is down unless a threshold says otherwise. Here, failed requests and checks count unless
 * a threshold says how many are allowed. So does an exception, which is how most scripts meet a wrong answer, and so
 * does a service that hangs.
 */
function problemOf(record: RunRecord): string | null {
  const summary = record.summary();
  const [commonest] = errorCounts(summary, false);
  const cause = commonest ? ` (${shorten(`${commonest.what.split('\n', 1)[0]}: ${commonest.where}`, 200)})` : '';
  const { reason, doubts } = record.verdict;
  if (reason !== null) return `${reason}${cause}`;
  const silent = doubts.find(({ kind }) => kind === 'silent');
  if (silent !== undefined) return silent.message;
  const isJudged = (name: string): boolean =>
    Object.keys(record.header.thresholds).some((key) => key.split('{')[0] === name);
  const { results } = summary;
  const { failed } = trafficOf((name) => (isJudged(name) ? undefined : results.get(name)?.aggregate));
  if (failed > 0) return `requests have failed${cause}`;
  const cut = doubts.find(({ kind }) => kind === 'cut');
  if (
    cut !== undefined &&
    !results.get('iterations')?.aggregate.count &&
    results.get('loadwright_unanswered')?.aggregate.count
  )
    return `no iteration has finished: ${cut.message}`;
  const failedChecks = record.totals.some(([{ metric }, { count, sum }]) => metric.name === 'checks' && sum < count);
  if (failedChecks && !isJudged('checks')) return `checks have failed${cause}`;
  const isTolerant = REQUEST_METRICS.some(({ failure }) => isJudged(failure)) || isJudged('checks');
  return record.errors.length > 0 && !isTolerant ? `iterations have ended in an exception${cause}` : null;
}

export const checkOf = (time: string, record: RunRecord): Check => ({
  time,
  run: record.header.id,
  figures: figuresOf(record),
  problem: problemOf(record),
});

/** `log` is what the run has said instead of leaving a record. */
export const checkWithoutRun = (time: string, log: string): Check => ({
  time,
  run: null,
  figures: '',
  problem: `the script did not run to its end: ${shorten(maskUrls(log.split('\n', 1)[0]!), 200)}`,
});
