import type { ExitCode } from '../base/failure.ts';
import type { Summary } from './summary.ts';
import type { RunVerdict } from './verdict.ts';

/** Why a run did not simply pass. */
export interface Cause {
  exitCode: ExitCode;
  message: string;
}

export interface RunOutcome {
  summary: Summary;
  verdict: RunVerdict;
}
