import { readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Failure, fileProblem, invalid } from './failure.ts';
import { makeFolder } from './folders.ts';
import { decodeText, shownPath } from './text.ts';

/** The text of a file that a person may have saved, of at most `largest` bytes. */
export function readText(path: string, largest: number): string {
  const file = shownPath(path);
  try {
    if (statSync(path).size > largest) throw invalid(`${file} is too large: the limit is ${largest / 2 ** 20} MB.`);
    return decodeText(readFileSync(path), file, (message) => {
      throw invalid(message);
    });
  } catch (error) {
    throw error instanceof Failure ? error : invalid(`Cannot read ${file}: ${fileProblem(error)}.`);
  }
}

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
