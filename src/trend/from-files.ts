// Files of results, one for each run of a test: k6's summaries, its JSON output, or run files.
import { invalid } from '../base/failure.ts';
import { groupBy } from '../base/lists.ts';
import { NoResults, readRun } from '../results/read-file.ts';
import { commitIn, inOrder, type NamedFile, type Order, testsOf } from './file-names.ts';
import { comparableRuns, type Taken, take } from './from-runs.ts';
import { PAUSE, type Run, type Source } from './history.ts';
import { OURS } from './run-readings.ts';
import { listed } from './words.ts';

const HINT = 'A date in each name, such as 2026-03-31, would settle it.';
const ORDERS: Partial<Record<Order, string>> = {
  numbers: `The summaries are in the order of the numbers in their names, and have the dates of their files. ${HINT}`,
  times: `The summaries are in the order in which their files were last changed, which a copy or a checkout may not keep. ${HINT}`,
};

const timeOf = ({ time }: Run): number => Date.parse(time);

/** Makes one run of the newest of each test, and so on back. With dates, only of those that are close in time. */
function joined(tests: readonly Run[][], isDated: boolean): Run[] {
  const runs: Run[] = [];
  for (let left = tests.map((each) => [...each]); left.length > 0; left = left.filter(({ length }) => length > 0)) {
    const newest = Math.max(...left.map((each) => timeOf(each.at(-1)!)));
    const parts = left.flatMap((each) => (!isDated || newest - timeOf(each.at(-1)!) < PAUSE ? each.pop()! : []));
    runs.unshift({
      ...parts[0]!,
      readings: parts.flatMap(({ readings }) => readings),
      conditions: new Map(parts.flatMap(({ conditions = [] }) => [...conditions])),
    });
  }
  return runs;
}

export async function sourceOfFiles(
  given: readonly (NamedFile & { path: string })[],
  name: string,
  last: number,
): Promise<Source> {
  const read: (NamedFile & { taken: Taken; test?: string; isSummary: boolean })[] = [];
  const foreign: string[] = [];
  for (const file of given) {
    const run = await readRun(file.path).catch((error) => {
      if (!(error instanceof NoResults)) throw error;
    });
    if (run === undefined) foreign.push(file.name);
    else if ('file' in run) read.push({ ...file, taken: take(run, file.modified), isSummary: true });
    else {
      const { startedAt, machine, test } = run.header;
      read.push({ ...file, taken: take(run, startedAt), test: machine ? test : undefined, isSummary: false });
    }
  }
  if (read.length === 0)
    throw invalid(
      `${name} holds no results. Give summaries as JSON, run files or CSV tables; a suite's history is read with --config.`,
    );
  const names = testsOf(read);
  // Files of one script may still be of different targets, which only their names tell.
  const testOf = (own: string | undefined, fromName: string): string =>
    own === undefined ? fromName || name : new Set(names).size > 1 ? `${own} ${fromName}`.trim() : own;
  const named = read.map((file, index) => ({ ...file, test: testOf(file.test, names[index]!) }));
  const { by, files: summaries } = inOrder(named.filter(({ isSummary }) => isSummary));
  const dated = summaries.map(({ test, taken, time, name }) => ({
    test,
    ...taken,
    run: { ...taken.run, time: new Date(time).toISOString(), commit: commitIn(name) },
  }));
  const records = named.flatMap(({ test, taken, isSummary }) => (isSummary ? [] : { test, ...taken }));
  const all = records.length === 0 ? dated : [...dated, ...records].sort((a, b) => timeOf(a.run) - timeOf(b.run));
  const tests = groupBy(all, ({ test }) => test).map((runs) => comparableRuns(runs.toReversed(), runs[0]!.test, last));
  const notes = [
    ORDERS[by],
    foreign.length > 0 && `Left out, with no results in them: ${listed(foreign)}.`,
    ...tests.flatMap((test) => test.notes),
  ];
  return {
    name,
    runs: joined(
      tests.map(({ runs }) => runs),
      by === 'dates',
    ),
    ours: [OURS],
    related: [],
    notes: notes.filter((note) => typeof note === 'string'),
  };
}
