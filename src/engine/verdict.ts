import { ExitCode } from '../base/failure.ts';
import { shownSetupData } from '../plan/setup-json.ts';
import type { Cause } from '../results/outcome.ts';
import type { RowsLeft } from '../results/rows.ts';
import type { Summary } from '../results/summary.ts';
import type { Evidence } from '../results/verdict.ts';
import type { Engine } from './engine.ts';
import { rowsLeft } from './rows.ts';
import type { TestRun } from './test-run.ts';

export const summaryOf = (
  { results, duration, options, setupData, warmedUp, generator, notes }: TestRun,
  engine: Engine,
): Summary => ({
  results,
  duration,
  errors: engine.problems.counted(),
  trendStats: options.summaryTrendStats,
  timeUnit: options.summaryTimeUnit,
  strict: options.strict,
  setupData: setupData === undefined ? undefined : engine.redact(shownSetupData(setupData)),
  masksUrlCredentials: options.maskUrlCredentials,
  warmUp: warmedUp,
  generator,
  notes: notes.all,
  incomplete: engine.state.incomplete?.message,
});

/** What kept a finished run from running as it was written, if anything. Of several reasons, the first here gives the exit code. */
function faultOf(engine: Engine, { sharedCounters, options, warmedUp }: TestRun): Cause | null {
  if (engine.state.stopped !== null) return engine.state.stopped;
  if (engine.state.incomplete !== null) return engine.state.incomplete;

  // A stop always interrupts some iterations. But if more were interrupted than threw, the exceptions do not show that
  // every iteration fails.
  if (sharedCounters.haveAllThrown && sharedCounters.total('threw') >= sharedCounters.total('interrupted')) {
    return { exitCode: ExitCode.scriptError, message: 'every iteration ended in an exception' };
  }
  if (engine.state.markedFailed !== null) return engine.state.markedFailed;
  if (warmedUp < options.warmUp) {
    const message = 'the load ended within the warm-up, so none of it was measured; shorten the warm-up';
    return { exitCode: ExitCode.invalidOptions, message };
  }
  return null;
}

/** What a segment that was run by hand has left of its feeders. A coordinator judges its agents' rows itself. */
export const segmentRows = (engine: Engine, { plan, options }: TestRun): RowsLeft[] =>
  plan.part === undefined || options.agents !== undefined ? [] : rowsLeft(engine, plan);

/** All that the engine knows for the verdict of a finished run. */
export function evidenceOf(engine: Engine, run: TestRun, summary: Summary): Evidence {
  const empty = segmentRows(engine, run).find(({ ranOut }) => ranOut);
  return {
    summary,
    fault: faultOf(engine, run),
    silence: run.silenceWatch.silence,
    shortfall:
      empty &&
      `this segment has used up its rows of Feeder "${empty.name}", so it may have made less than its share of the load`,
    failOn: run.options.failOn,
  };
}
