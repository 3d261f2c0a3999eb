import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isFile } from './source.ts';

const MAX_FOLDERS = 1000;

/** Where a script's files are: on the disk, or in one of k6's archives. */
export interface Origin {
  /** Messages give paths from this folder. */
  root: string;
  /** The one path by which a file is known, if there is such a file. */
  find(path: string): string | undefined;
  read(path: string): Buffer;
  filesBelow(folder: string): string[];
  /** Given by an archive, which takes the place of the network too. */
  remote?(url: string): Buffer;
}

function filesBelow(top: string): string[] {
  const files: string[] = [];
  const folders = [top];
  for (let index = 0; index < Math.min(folders.length, MAX_FOLDERS); index++) {
    try {
      for (const entry of readdirSync(folders[index]!, { withFileTypes: true })) {
        if (entry.name === 'node_modules' || entry.name.startsWith('.')) continue;
        (entry.isDirectory() ? folders : files).push(join(folders[index]!, entry.name));
      }
    } catch {
      // What cannot be listed holds nothing to bundle.
    }
  }
  return files;
}

export const disk = (): Origin => ({
  root: process.cwd(),
  find: (path) => (isFile(path) ? path : undefined),
  read: (path) => readFileSync(path),
  filesBelow,
});

export const isArchived = (origin: Origin): boolean => origin.remote !== undefined;
