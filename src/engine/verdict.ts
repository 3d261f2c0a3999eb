import { ExitCode } from '../base/failure.ts';
import type { Cause } from '../results/outcome.ts';
import { crossedThresholds } from '../results/outcome.ts';
import type { Summary } from '../results/summary.ts';
import type { Engine } from './engine.ts';
import type { TestRun } from './test-run.ts';

export const summaryOf = (
  { results, duration, options, setupData, warmedUp, generator }: TestRun,
  engine: Engine,
): Summary => ({
  results,
  duration,
  errors: engine.problems.counted(),
  trendStats: options.summaryTrendStats,
  timeUnit: options.summaryTimeUnit,
  strict: options.strict,
  setupData: setupData === undefined ? undefined : engine.redact(JSON.parse(setupData)),
  warmUp: warmedUp,
  generator,
  incomplete: engine.state.incomplete?.message,
});

/** Why a finished run has failed, or null if it has passed. Of several reasons, the first here gives the exit code. */
export function verdictOf(
  engine: Engine,
  { sharedCounters, results, duration, options, warmedUp }: TestRun,
): Cause | null {
  if (engine.state.stopped !== null) return engine.state.stopped;
  if (engine.state.incomplete !== null) return engine.state.incomplete;

  const [threw, completed, interrupted] = [
    sharedCounters.total('threw'),
    sharedCounters.total('completed'),
    sharedCounters.total('interrupted'),
  ];
  // A stop always interrupts some iterations. But if more were interrupted than threw, the exceptions do not show that
  // every iteration fails.
  if (threw > 0 && threw === completed && threw >= interrupted) {
    return { exitCode: ExitCode.scriptError, message: 'every iteration ended in an exception' };
  }
  if (engine.state.markedFailed !== null) return engine.state.markedFailed;
  if (warmedUp < options.warmUp) {
    const message = 'the load ended within the warm-up, so none of it was measured; shorten the warm-up';
    return { exitCode: ExitCode.invalidOptions, message };
  }
  return crossedThresholds(results, duration, options.strict);
}
