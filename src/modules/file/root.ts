import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { STARTING_ENV } from '../../base/starting-env.ts';
import { runningScript } from '../running-script.ts';

/** Read from this machine's own environment, so that neither an archive nor a coordinator can set it. */
const VARIABLE = 'LOADWRIGHT_FILE_ROOT';

/** An absolute path with its links followed, as far as it exists. */
export const realPath = (path: string): string =>
  existsSync(path) || dirname(path) === path ? realpathSync(path) : join(realPath(dirname(path)), basename(path));

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/**
 * An archive, which is also what agents run, was written for another machine, where its paths meant something else. So it
 * is kept to the working folder. This stops accidents and no attacker, since a script can import `node:fs`.
 */
export function refuseOutsideRoot(path: string): void {
  const given = STARTING_ENV[VARIABLE] || (runningScript.isArchived ? process.cwd() : undefined);
  if (given === undefined) return;
  const root = realPath(given);
  if (!isWithin(root, realPath(path)))
    throw new Error(`it is outside ${root}. To allow another folder, set ${VARIABLE} on the machine that runs the VUs`);
}
