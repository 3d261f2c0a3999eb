import { ExitCode } from '../base/failure.ts';
import type { Cause } from '../results/outcome.ts';
import { crossedThresholds } from '../results/outcome.ts';
import type { Summary } from '../results/summary.ts';
import type { Session } from './session.ts';
import type { TestRun } from './test-run.ts';

export const summaryOf = (
  { results, duration, options, setupData, warmedUp, generator }: TestRun,
  session: Session,
): Summary => ({
  results,
  duration,
  errors: session.problems.counted(),
  trendStats: options.summaryTrendStats,
  timeUnit: options.summaryTimeUnit,
  strict: options.strict,
  setupData: setupData === undefined ? undefined : session.redact(JSON.parse(setupData)),
  warmUp: warmedUp,
  generator,
  incomplete: session.incomplete?.message,
});

/** Why a finished run has failed, or null if it has passed. Of several reasons, the first here gives the exit code. */
export function verdictOf(session: Session, { board, results, duration, options, warmedUp }: TestRun): Cause | null {
  if (session.stopped !== null) return session.stopped;
  if (session.incomplete !== null) return session.incomplete;

  const [threw, completed, interrupted] = [board.total('threw'), board.total('completed'), board.total('interrupted')];
  // Some iterations are always under way when a run is cut, but a run of mostly endless ones has not failed for one throw.
  if (threw > 0 && threw === completed && threw >= interrupted) {
    return { exitCode: ExitCode.scriptError, message: 'every iteration ended in an exception' };
  }
  if (session.markedFailed !== null) return session.markedFailed;
  if (warmedUp < options.warmUp) {
    const message = 'the load ended within the warm-up, so none of it was measured; shorten the warm-up';
    return { exitCode: ExitCode.invalidOptions, message };
  }
  return crossedThresholds(results, duration, options.strict);
}
