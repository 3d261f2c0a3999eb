import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileProblem, invalid } from '../../base/failure.ts';
import { readText, writeJson } from '../../base/files.ts';
import { parseJson } from '../../base/json.ts';
import { shownPath } from '../../base/text.ts';
import { isRecord, OptionError } from '../../options/readers.ts';
import { HISTORY_VERSION, type SuiteRun } from './format.ts';
import { checkRun } from './shape.ts';

const MAX_RUN_BYTES = 32 * 2 ** 20;
const RUN_NAME = /^\d{8}T\d{6}Z.*\.json$/;

function readSuiteRun(path: string): SuiteRun {
  const file = shownPath(path);
  const value = parseJson(readText(path, MAX_RUN_BYTES), file);
  if (isRecord(value) && typeof value.version === 'number' && value.version > HISTORY_VERSION)
    throw invalid(`${file} has format ${value.version}, which is newer than this Loadwright reads. Update Loadwright.`);
  try {
    return checkRun(value);
  } catch (error) {
    if (!(error instanceof OptionError)) throw error;
    throw invalid(`${file} is damaged: ${error.message} Restore the file, or move it out of the history.`);
  }
}

/** The runs in a history folder, oldest first. A folder that does not exist has none. */
export function readHistory(folder: string): SuiteRun[] {
  let names: string[];
  try {
    names = readdirSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw invalid(`Cannot read the history in ${shownPath(folder)}: ${fileProblem(error)}.`);
  }
  const runs = names.filter((name) => RUN_NAME.test(name)).map((name) => readSuiteRun(join(folder, name)));
  // A copy of a file is the same run, and must not count twice.
  const distinct = new Map(runs.map((run) => [run.id, run]));
  return [...distinct.values()].sort((a, b) => Date.parse(a.manifest.time) - Date.parse(b.manifest.time));
}

export const runId = (time: string, sha: string | null): string =>
  `${time.replace(/[-:]|\.\d+/g, '')}${sha === null ? '' : `-${sha.slice(0, 7)}`}`;

/** Adds a run to the history, and returns the path of its file. */
export function saveRun(folder: string, run: SuiteRun): string {
  const path = join(folder, `${run.id}.json`);
  writeJson(path, run);
  return path;
}
