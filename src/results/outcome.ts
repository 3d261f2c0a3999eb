import type { ExitCode } from '../base/failure.ts';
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
