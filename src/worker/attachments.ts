import { addExtension } from '../modules/load.ts';
import { runningScript } from '../modules/running-script.ts';
import type { Program } from '../program/program.ts';
import type { ArchivedFiles } from '../script/archive/paths.ts';
import type { Extension } from '../script/extensions/manifest.ts';
import { readOnlyFrom } from './files.ts';

/** A program, and what a worker needs beside its code. */
export interface Runnable extends Program {
  /** For a script that runs from an archive: all the files that it can open. */
  files?: ArchivedFiles;
  extensions?: readonly Extension[];
}

/** Before anything of the program is loaded. */
export function attach({ files, entry, sourceMap, extensions = [] }: Runnable): void {
  Object.assign(runningScript, { isArchived: files !== undefined, sourceMap });
  if (files !== undefined) readOnlyFrom(files, entry);
  for (const extension of extensions) addExtension(extension);
}
