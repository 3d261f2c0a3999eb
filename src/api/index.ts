import { statSync } from 'node:fs';
import type { RunOptions, RunResult } from 'loadwright';
import { suggestion } from '../base/suggest.ts';
import { type Ended, problemOf, verdictOfChild, withChildRun } from '../child-run/run.ts';
import { summaryData } from '../report/summary-json.ts';
import type { RunRecord } from '../results/record.ts';
import { countChecks } from '../results/summary.ts';

const OPTIONS: (keyof RunOptions)[] = ['vus', 'duration', 'iterations', 'env', 'args', 'cwd', 'print', 'signal'];

function checkArguments(script: unknown, options: RunOptions): void {
  if (typeof script !== 'string' && !(script instanceof URL))
    throw new TypeError('run() needs the path of a script, or a URL.');
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key as keyof RunOptions));
  if (unknown !== undefined) throw new TypeError(`run() has no option "${unknown}".${suggestion(unknown, OPTIONS)}`);
  const { args = [], cwd, duration } = options;
  if (!Array.isArray(args)) throw new TypeError("args must be a list of words, such as ['--tag', 'team=shop'].");
  if (typeof duration === 'number') throw new TypeError(`duration needs a unit, as in '${duration}s'.`);
  if (cwd !== undefined && !statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    throw new TypeError(`cwd: ${cwd} is not a folder.`);
}

function resultOf(ended: Ended, record: RunRecord): RunResult {
  const { stdout, stderr } = ended;
  const { exitCode, reason, doubts } = verdictOfChild(ended, record);
  const summary = record.summary();
  const { results, duration, strict } = summary;
  const data = summaryData(summary, { isStdOutTTY: false, isStdErrTTY: false, noColor: true });
  const { metrics } = data as { metrics: Record<string, { values: Record<string, number> }> };
  return {
    passed: exitCode === 0,
    exitCode,
    reason,
    doubts,
    duration,
    metrics: Object.fromEntries(Object.entries(metrics).map(([name, { values }]) => [name, values])),
    thresholds: results.list().flatMap((view) =>
      results.verdicts(view, duration, strict).map(({ threshold, passed, value = null }) => ({
        metric: view.name,
        condition: threshold.source,
        passed,
        value,
      })),
    ),
    checks: countChecks(results.breakdown.checks.values()),
    errors: record.errors.map(({ message, place, count }) => ({ message, place, count })),
    stdout,
    stderr,
  };
}

/** The package's main export, which types/index.d.ts describes. */
export async function run(script: string | URL, options: RunOptions = {}): Promise<RunResult> {
  checkArguments(script, options);
  options.signal?.throwIfAborted();
  return withChildRun(String(script), options, (ended) => {
    if (ended.record !== undefined) return resultOf(ended, ended.record);
    throw Object.assign(new Error(problemOf(ended)), { exitCode: ended.exitCode });
  });
}
