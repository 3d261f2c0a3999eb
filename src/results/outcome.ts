import { ExitCode } from '../base/failure.ts';
import type { Results } from '../metrics/results.ts';
import { maskSelector } from '../metrics/selector.ts';
import type { Summary } from './summary.ts';

/** Why a run did not simply pass. */
export interface Cause {
  exitCode: ExitCode;
  message: string;
}

export interface RunOutcome {
  summary: Summary;
  /** Why the run has failed, or null if it has passed. */
  cause: Cause | null;
}

/** The failure of a run of this length if only its thresholds decide, or null if they all pass. */
export function crossedThresholds(results: Results, duration: number, strict: boolean): Cause | null {
  const crossed = results
    .list()
    .filter((view) => results.verdicts(view, duration, strict).some(({ passed }) => !passed))
    .map(({ name }) => `'${maskSelector(name)}'`);
  if (crossed.length === 0) return null;
  return { exitCode: ExitCode.thresholds, message: `thresholds on metrics ${crossed.join(', ')} have been crossed` };
}
