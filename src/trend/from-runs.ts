// Ordinary runs of one test, from the history or from files.
import { isDeepStrictEqual } from 'node:util';
import { plural } from '../base/text.ts';
import type { Listing, Store } from '../history/store.ts';
import { isCutShort, plannedLoad } from '../results/compare/conditions.ts';
import type { KeptRun } from '../results/read-file.ts';
import { withCommittedScripts } from './committed-scripts.ts';
import { LOOK_BACK, type Run, type Source } from './history.ts';
import { OURS, runOf } from './run-readings.ts';

/** The little that is kept of a run once it has been read. */
export interface Taken {
  run: Run;
  isCutShort: boolean;
  load: object | undefined;
}

export const take = (run: KeptRun, time: number): Taken => ({
  run: runOf(run, time),
  isCutShort: isCutShort(run),
  load: plannedLoad(run),
});

/** Puts the test's name before those of a run's scenarios. */
const named = ({ readings, conditions = new Map(), ...run }: Run, test: string): Run => ({
  ...run,
  readings: readings.map((each) => ({ ...each, scenario: test + each.scenario })),
  conditions: new Map([...conditions].map(([scenario, each]) => [test + scenario, each])),
});

/** Enough whole runs with the load of the latest for a trend of `last`, oldest first. */
export function comparableRuns(
  newestFirst: Iterable<Taken>,
  test: string,
  last: number,
): Pick<Source, 'runs' | 'notes'> {
  const runs: Run[] = [];
  let [otherLoad, unfinished] = [0, 0];
  let latest: Taken | undefined;
  for (const each of newestFirst) {
    latest ??= each;
    if (each !== latest && each.isCutShort) unfinished++;
    else if (each.load && latest.load && !isDeepStrictEqual(each.load, latest.load)) otherLoad++;
    else if (runs.unshift(named(each.run, test)) === last + LOOK_BACK) break;
  }
  const notes = [
    latest?.isCutShort && `The latest run of ${test} did not finish its load, so its speed is not judged.`,
    otherLoad > 0 && `Left out: ${plural(otherLoad, 'run')} of ${test} with another load than the latest.`,
    unfinished > 0 && `Left out: ${plural(unfinished, 'run')} of ${test} that did not finish.`,
  ];
  return { runs, notes: notes.filter((note) => typeof note === 'string') };
}

/** `listings` are those of one test, newest first. */
export function sourceOfHistory(store: Store, listings: readonly Listing[], last: number, script: string): Source {
  const { test } = listings[0]!;
  function* taken(): Generator<Taken> {
    for (const { id, status, startedAt } of listings) {
      const record = status === 'running' ? undefined : store.load(id);
      if (record !== undefined) yield take(record, startedAt);
    }
  }
  const { runs, notes } = comparableRuns(taken(), test, last);
  return { name: test, runs: withCommittedScripts(runs, () => script), ours: [OURS], related: [], notes };
}
