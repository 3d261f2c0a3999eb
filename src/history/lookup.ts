import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { invalid } from '../base/failure.ts';
import type { Environment } from '../options/layers.ts';
import { type KeptRun, readRun } from '../results/read-file.ts';
import { type Listing, Store } from './store.ts';

const ID = /^[0-9a-f]{4,12}$/;
const LAST = /^last(?:~(\d+))?$/;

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

/** The run that the start of an id, `last` or `last~N` names. Given a test, `last` counts only its finished runs. */
export function findListing(store: Store, name: string, test?: string): Listing {
  const last = LAST.exec(name);
  const found = last
    ? store
        .list({ test })
        .filter(({ status, exitCode }) => (test === undefined ? status !== 'running' : exitCode !== null))
        .slice(Number(last[1] ?? 0))
        .slice(0, 1)
    : ID.test(name.toLowerCase())
      ? store.list({ prefix: name.toLowerCase(), limit: 2 })
      : [];
  if (found.length > 1) throw invalid(`Several runs have an id that starts with ${name}. Give more of it.`);
  if (found[0] !== undefined) return found[0];
  const of = last && test !== undefined ? ` of ${test}` : '';
  throw invalid(`The history has no run "${name}"${of}. See loadwright history for the ids.`);
}

/** A file, or else a run of the history. */
export async function openRun(name: string, env: Environment, test?: string): Promise<KeptRun> {
  if (existsSync(name) || !(ID.test(name.toLowerCase()) || LAST.test(name))) return readRun(name);
  return withStore(env, (store) => store.load(findListing(store, name, test).id)!);
}

/** A folder stands for the run files in it. */
export function filesIn(name: string): string[] {
  if (!existsSync(name) || !statSync(name).isDirectory()) return [name];
  const files = readdirSync(name).filter((file) => file.endsWith('.lwrun'));
  if (files.length === 0) throw invalid(`The folder ${name} has no .lwrun files.`);
  return files.sort().map((file) => join(name, file));
}

/** One side of a comparison: runs with commas between them, where a folder stands for the run files in it. */
export async function openRuns(names: string, env: Environment, test?: string): Promise<KeptRun[]> {
  const listed = existsSync(names) ? [names] : names.split(',').flatMap((name) => name.trim() || []);
  if (listed.length === 0) throw invalid(`Expected a file or a history id, but got "${names}".`);
  const runs = new Map<string, KeptRun>();
  for (const name of listed.flatMap(filesIn)) {
    const run = await openRun(name, env, test);
    const key = 'file' in run ? run.file : run.header.machine === null ? name : run.header.id;
    if (runs.has(key)) throw invalid(`${name} names a run that is given already. Repeats must be different runs.`);
    runs.set(key, run);
  }
  return [...runs.values()];
}
