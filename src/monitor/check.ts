import { maskUrls } from '../base/redaction.ts';
import { plural } from '../base/text.ts';
import { formatPercent, formatTime, shorten } from '../render/format.ts';
import { errorCounts } from '../report/tables.ts';
import type { RunRecord } from '../results/record.ts';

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
  const figures =
    p95 === null
      ? []
      : [plural(requests, 'request'), `p(95) ${formatTime(p95)}`, `${formatPercent(failedRate ?? 0)} failed`];
  return [`run ${record.header.id}`, ...figures].join(', ');
}

/**
 * `run` passes a service that is down unless a threshold says otherwise. Here, failed requests and checks count unless
 * a threshold says how many are allowed. So does an exception, which is how most scripts meet a wrong answer.
 */
function problemOf(record: RunRecord): string | null {
  const [commonest] = errorCounts(record.summary(), false);
  const cause = commonest ? ` (${shorten(`${commonest.what.split('\n', 1)[0]}: ${commonest.where}`, 200)})` : '';
  if (record.ending?.exitCode !== 0) return `${record.ending?.reason ?? 'the run was cut off'}${cause}`;
  const isJudged = (name: string): boolean =>
    Object.keys(record.header.thresholds).some((key) => key.split('{')[0] === name);
  const { failedRate } = record.headline();
  if (failedRate && !isJudged('http_req_failed')) return `requests have failed${cause}`;
  const failedChecks = record.totals.some(([{ metric }, { count, sum }]) => metric.name === 'checks' && sum < count);
  if (failedChecks && !isJudged('checks')) return `checks have failed${cause}`;
  const isTolerant = isJudged('http_req_failed') || isJudged('checks');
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
