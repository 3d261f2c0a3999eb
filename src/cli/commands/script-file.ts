import { writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileProblem, invalid } from '../../base/failure.ts';
import { makeFolder } from '../../base/folders.ts';
import { plural, printable } from '../../base/text.ts';
import type { HarChoices } from '../../convert/har.ts';
import type { Conversion } from '../../convert/index.ts';

// What the commands that write a script share.

export const alreadyExists = (file: string): Error =>
  invalid(`${file} already exists. Give another name, or pass --force to overwrite it.`);

export function save(file: string, text: string, force: boolean, mode?: number): void {
  try {
    makeFolder(dirname(file));
    writeFileSync(file, text, { flag: force ? 'w' : 'wx', mode });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall === 'open') throw alreadyExists(file);
    throw invalid(
      `Cannot write ${file}: ${code === 'EEXIST' ? `${dirname(file)} is not a folder` : fileProblem(error)}.`,
    );
  }
}

export const asTyped = (file: string): string => (/^[\w./\\:-]+$/.test(file) ? file : `"${file}"`);

export function conversionReport({ requests, inputs, notes }: Conversion, file: string): string {
  const width = Math.max(...inputs.map(({ variable }) => variable.length));
  const needs = inputs.map(({ variable, meaning }) => `  ${variable.padEnd(width)}  ${printable(meaning)}`);
  return [
    [`Created ${file} with ${plural(requests, 'request')}.`, ...notes].join('\n'),
    ...(needs.length > 0 ? [`Set these in the environment, or pass each as -e NAME=VALUE:\n${needs.join('\n')}`] : []),
    `Read it, then run it once:  loadwright run ${asTyped(file)}`,
  ].join('\n\n');
}

/** Reads `--host`, `--assets` and `--data` for the script `file`. */
export async function recordingChoices(
  flags: ReadonlyMap<string, string | string[]>,
  file: string,
): Promise<HarChoices> {
  const data = flags.get('data') as string | undefined;
  if (data !== undefined && resolve(data) === resolve(file))
    throw invalid(`${file} cannot be both the data and the script.`);
  const table =
    data === undefined ? undefined : (await import('../../convert/correlation/data.ts')).readTable(data, file);
  return { hosts: [flags.get('host') ?? []].flat(), assets: flags.get('assets') === 'true', table };
}
