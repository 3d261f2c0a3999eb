// What `trend` reads: a suite's history, the runs of a test in the history, or files.
import { existsSync, lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { fileProblem, invalid } from '../base/failure.ts';
import { readText } from '../base/files.ts';
import type { Suite } from '../suite/file/suite.ts';
import type { NamedFile } from '../trend/file-names.ts';
import type { Source } from '../trend/history.ts';

const MAX_CSV_BYTES = 16 * 2 ** 20;
const MAX_FILES = 5000;
const MAX_DEPTH = 4;
const TABLE = /\.[ct]sv$/i;
const RESULTS = /\.(json|ndjson|lwrun)(\.gz)?$/i;

export type File = NamedFile & { path: string; isTable: boolean };

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

const fileAt = (path: string, name: string, isTable = TABLE.test(path)): File => ({
  path,
  name,
  isTable,
  modified: statSync(path).mtimeMs,
});

function filesUnder(folder: string, inside: string[] = []): File[] {
  return readdirSync(join(folder, ...inside)).flatMap((name) => {
    const path = join(folder, ...inside, name);
    if (name.startsWith('.') || name === 'node_modules') return [];
    if (isFolder(path)) return inside.length < MAX_DEPTH ? filesUnder(folder, [...inside, name]) : [];
    return (TABLE.test(name) || RESULTS.test(name)) && existsSync(path)
      ? fileAt(path, [...inside, name].join('/'))
      : [];
  });
}

/** A link such as `latest.json` would have its run count twice. */
function withoutAliases(files: readonly File[]): File[] {
  const isLink = ({ path }: File): boolean => lstatSync(path).isSymbolicLink();
  const originals = new Set(files.filter((file) => !isLink(file)).map(({ path }) => realpathSync(path)));
  return files.filter((file) => !isLink(file) || !originals.has(realpathSync(file.path)));
}

/** Whether an operand names files, and not a test. */
export const isFiles = (name: string): boolean =>
  isFolder(name) || TABLE.test(name) || (RESULTS.test(name) && existsSync(name));

/** A folder stands for the files in and under it. */
export function filesOf(names: readonly string[], areTables: boolean): File[] {
  const files = names.flatMap((name) => {
    try {
      if (!isFolder(name)) return fileAt(name, name, areTables || undefined);
      return filesUnder(name).filter(({ isTable }) => isTable || !areTables);
    } catch (error) {
      throw invalid(`Cannot read ${name}: ${fileProblem(error)}.`);
    }
  });
  if (files.length === 0)
    throw invalid(`${names.join(', ')} has no ${areTables ? '' : '.json, .lwrun or '}.csv files.`);
  if (files.length > MAX_FILES)
    throw invalid(`There are ${files.length} files, and the limit is ${MAX_FILES}. Name the latest.`);
  return files.length > 1 ? withoutAliases(files) : files;
}

export async function sourceOfFileList(
  files: readonly File[],
  given: readonly string[],
  last: number,
): Promise<Source> {
  const name = basename(resolve(given[0]!, given.length > 1 ? '..' : ''));
  const { isSuiteReport, sourceOfTables } = await import('../trend/from-csv.ts');
  const results = files.filter(({ isTable }) => !isTable);
  // Beside results, a large table is one of raw samples.
  const tables = files
    .filter(({ isTable, path }) => isTable && (results.length === 0 || statSync(path).size <= MAX_CSV_BYTES))
    .map(({ path }) => ({ text: readText(path, MAX_CSV_BYTES), file: path }));
  if (results.length === 0) return sourceOfTables(tables, name);
  // A suite's output also has run files, but only its report tells the targets apart.
  const reports = tables.filter(({ text }) => isSuiteReport(text));
  if (reports.length > 0) return sourceOfTables(reports, name);
  return (await import('../trend/from-files.ts')).sourceOfFiles(results, name, last);
}

export async function sourceOfTest(name: string, last: number): Promise<Source> {
  const { runsUpTo, withStore } = await import('../history/lookup.ts');
  const { sourceOfHistory } = await import('../trend/from-runs.ts');
  return withStore(process.env, (store) => {
    const listings = runsUpTo(store, name);
    if (listings.length > 0)
      return sourceOfHistory(store, listings, last, existsSync(name) ? name : listings[0]!.script);
    throw invalid(
      `"${name}" is no file of results or folder, and the history has no runs of such a test. See loadwright history for the tests. A suite is named with --config FILE, and channels with --follow-up=issue,slack.`,
    );
  });
}

export async function sourceOfSuiteHistory(suite: Suite): Promise<Source> {
  const { readHistory } = await import('../suite/history/files.ts');
  return (await import('../trend/from-suite.ts')).sourceOfSuite(suite, readHistory(suite.history));
}
