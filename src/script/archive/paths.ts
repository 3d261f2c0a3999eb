import { homedir } from 'node:os';
import { posix, resolve } from 'node:path';

const HOME = /^((?:\/[a-z])?\/(?:home|Users|Documents and Settings))\/[^/]+/i;

/** An absolute path as every system can read it: with slashes, and with a drive as a folder. */
export const portable = (path: string): string =>
  posix.normalize(`/${path.replaceAll('\\', '/').replace(/^\/?([a-z]):(?=\/|$)/i, '$1')}`);

export const anonymous = (path: string): string => path.replace(HOME, '$1/nobody');

/** What an archive calls a file of this machine. As in k6's archives, the user is `nobody`. */
export function archivedPath(path: string): string {
  const name = portable(path);
  return `${name}/`.startsWith(`${portable(homedir())}/`) ? anonymous(name) : name;
}

/** Where a script that runs from an archive believes a file of it to be. Nothing is there on the disk. */
export const pretendedPath = (archived: string): string => resolve(archived);

/** The files of an archive, by their archived paths. */
export type ArchivedFiles = ReadonlyMap<string, Uint8Array>;

/** The archived path of a file that the script names, which it may do with the name of the user who packed it. */
export function findArchived(files: ArchivedFiles, path: string): string | undefined {
  // On Windows, a pretended path has gained the drive of the working folder.
  const names = [portable(path), portable(path.replace(/^[a-z]:/i, ''))];
  return [...names, ...names.map(anonymous)].find((name) => files.has(name));
}
