import { renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileProblem, invalid } from './failure.ts';
import { makeFolder } from './folders.ts';
import { shownPath } from './text.ts';

/** Writes the whole file or, if the process is killed, none of it. */
export function writeJson(path: string, value: unknown): void {
  try {
    makeFolder(dirname(path));
    writeFileSync(`${path}.part`, `${JSON.stringify(value, null, 2)}\n`);
    renameSync(`${path}.part`, path);
  } catch (error) {
    throw invalid(`Cannot write ${shownPath(path)}: ${fileProblem(error)}.`);
  }
}
