import { parseDuration } from '../base/duration.ts';
import { ExitCode } from '../base/failure.ts';
import { plural } from '../base/text.ts';
import type { Engine } from '../engine/engine.ts';
import { TestRun } from '../engine/test-run.ts';
import { evidenceOf, summaryOf } from '../engine/verdict.ts';
import type { Resolved } from '../options/resolve.ts';
import type { Scenario } from '../options/scenarios.ts';
import type { Inspection } from '../plan/worker-commands.ts';
import type { Cause } from '../results/outcome.ts';
import { type RunVerdict, verdictOf } from '../results/verdict.ts';
import type { Transcript } from './transcript.ts';

/** Makes each scenario wait for the one that a real run would have started before it. */
function oneAfterAnother(scenarios: Record<string, Scenario>, { options }: Inspection): Record<string, Scenario> {
  // `--once` has dropped the start times, so they are read from what the script wrote.
  const written = JSON.parse(options ?? 'null')?.scenarios;
  const startOf = (name: string): number => parseDuration(written?.[name]?.startTime ?? 0) ?? 0;
  const order = new Set<string>();
  const add = (name: string): void => {
    if (order.has(name) || !Object.hasOwn(scenarios, name)) return;
    for (const earlier of scenarios[name]!.startAfter ?? []) add(earlier);
    order.add(name);
  };
  for (const name of Object.keys(scenarios).sort((a, b) => startOf(a) - startOf(b))) add(name);
  return Object.fromEntries(
    [...order].map((name, at, names) => [
      name,
      { ...scenarios[name]!, ...(at > 0 && { startAfter: [names[at - 1]!] }) },
    ]),
  );
}

/** A run of the scenarios in turn, on one worker. `resolved` has had `--once` applied. */
export function debugRun(engine: Engine, inspection: Inspection, resolved: Resolved, script: string): TestRun {
  const options = {
    ...resolved.options,
    scenarios: oneAfterAnother(resolved.options.scenarios, inspection),
    workers: 1,
    minIterationDuration: 0,
    paused: false,
    agents: undefined,
    executionSegment: undefined,
    failOn: [],
  };
  return new TestRun(engine, inspection, { ...resolved, options }, script);
}

function firstFailure({ sharedCounters }: TestRun, { totals }: Transcript): Cause | null {
  const [threw, interrupted] = [sharedCounters.total('threw'), sharedCounters.total('interrupted')];
  if (threw > 0)
    return { exitCode: ExitCode.scriptError, message: `${plural(threw, 'iteration')} ended in an exception` };
  const counts = [
    [totals.failedRequests, 'request', 'failed'],
    [totals.failedChecks, 'check', 'failed'],
    [interrupted, 'iteration', 'did not finish'],
  ] as const;
  const failures = counts.flatMap(([count, noun, verb]) => (count > 0 ? [`${plural(count, noun)} ${verb}`] : []));
  return failures.length === 0 ? null : { exitCode: ExitCode.thresholds, message: failures.join(', ') };
}

/** One iteration has no rates to judge, so any exception, failed request or failed check fails it. */
export function debugVerdict(engine: Engine, run: TestRun, transcript: Transcript): RunVerdict {
  const evidence = evidenceOf(engine, run, summaryOf(run, engine));
  const { stopped, incomplete } = engine.state;
  return verdictOf({ ...evidence, fault: stopped ?? incomplete ?? firstFailure(run, transcript) ?? evidence.fault });
}
