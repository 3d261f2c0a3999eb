import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ExitCode, Failure, invalid } from '../base/failure.ts';
import type { Environment } from '../options/layers.ts';
import { identityOf, isSameTest, type Test } from '../results/identity.ts';
import { type KeptRun, readRun } from '../results/read-file.ts';
import { type Listing, Store } from './store.ts';

const ID = /^[0-9a-f]{4,12}$/;
const LAST = /^last(-passed)?(?:~(\d+))?$/;

/** The run that a baseline is wanted for. */
type Subject = Test & { id: string };

/** The history has no run that `last-passed` could name, as before a test's first run. */
export class NoPassedRun extends Failure {}

/** Whether a name is `last` or `last-passed`, and not a file that happens to be called so. */
export const isLast = (name: string): boolean => LAST.test(name) && !existsSync(name);

/** Whether a name can only be that of a run in the history. */
const isInHistory = (name: string): boolean => isLast(name) || (ID.test(name.toLowerCase()) && !existsSync(name));

export async function withStore<T>(env: Environment, use: (store: Store) => T | Promise<T>): Promise<T> {
  const store = await Store.open(env);
  try {
    return await use(store);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw code.startsWith('SQLITE') ? invalid(`Cannot use the history ${store.path}: ${message}.`) : error;
  } finally {
    store.close();
  }
}

function findLast(store: Store, name: string, subject: Subject | undefined): Listing {
  const [, passed, back = '0'] = LAST.exec(name)!;
  let toSkip = Number(back);
  for (const listing of store.list()) {
    if (listing.status === 'running' || (passed && listing.status !== 'passed')) continue;
    if (subject && (listing.exitCode === null || listing.id === subject.id)) continue;
    if ((!subject || isSameTest(store.testOf(listing), subject)) && toSkip-- === 0) return listing;
  }
  const message = `The history has no run "${name}"${subject ? ` of ${subject.test}` : ''}. See loadwright history for the ids.`;
  throw passed ? new NoPassedRun(ExitCode.invalidOptions, message) : invalid(message);
}

/**
 * The run that the start of an id, `last` or `last-passed` names, where `~N` after those goes N further back. Given a
 * subject, they count only the other finished runs of its test.
 */
export function findListing(store: Store, name: string, subject?: Subject): Listing {
  if (LAST.test(name)) return findLast(store, name, subject);
  const found = ID.test(name.toLowerCase()) ? store.list({ prefix: name.toLowerCase(), limit: 2 }) : [];
  if (found.length > 1) throw invalid(`Several runs have an id that starts with ${name}. Give more of it.`);
  if (found[0] !== undefined) return found[0];
  throw invalid(`The history has no run "${name}". See loadwright history for the ids.`);
}

/** A name that is a script's path stands for that script's runs, from whichever folder they were started. */
export function runsOfTest(store: Store, test: string | undefined): Listing[] {
  const identity = test === undefined ? undefined : identityOf(test);
  if (identity === undefined) return store.list({ test });
  return store.list().filter((listing) => isSameTest(store.testOf(listing), { test: test!, identity }));
}

/** The runs of a test, newest first. It is named by its script or its name, or by a run, which is then the newest. */
export function runsUpTo(store: Store, name: string): Listing[] {
  const named = runsOfTest(store, name);
  if (named.length > 0) return named;
  const all = store.list();
  // A script that names its test is stored under that name.
  const newest = isInHistory(name) ? findListing(store, name) : all.find(({ script }) => script === name);
  if (newest === undefined) return [];
  const test = store.testOf(newest);
  return all.filter((each) => each.startedAt <= newest.startedAt && isSameTest(store.testOf(each), test));
}

/** A file, or else a run of the history. */
export async function openRun(name: string, env: Environment, subject?: Subject): Promise<KeptRun> {
  if (!isInHistory(name)) return readRun(name);
  return withStore(env, (store) => store.load(findListing(store, name, subject).id)!);
}

/** A folder stands for the run files in it. */
export function filesIn(name: string): string[] {
  if (!existsSync(name) || !statSync(name).isDirectory()) return [name];
  const files = readdirSync(name).filter((file) => file.endsWith('.lwrun'));
  if (files.length === 0) throw invalid(`The folder ${name} has no .lwrun files.`);
  return files.sort().map((file) => join(name, file));
}

/** One side of a comparison: runs with commas between them, where a folder stands for the run files in it. */
export async function openRuns(names: string, env: Environment, subject?: Subject): Promise<KeptRun[]> {
  const listed = existsSync(names) ? [names] : names.split(',').flatMap((name) => name.trim() || []);
  if (listed.length === 0) throw invalid(`Expected a file or a history id, but got "${names}".`);
  const runs = new Map<string, KeptRun>();
  for (const name of listed.flatMap(filesIn)) {
    const run = await openRun(name, env, subject);
    const key = 'file' in run ? run.file : run.header.machine === null ? name : run.header.id;
    if (runs.has(key)) throw invalid(`${name} names a run that is given already. Repeats must be different runs.`);
    runs.set(key, run);
  }
  return [...runs.values()];
}
