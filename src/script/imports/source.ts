import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ExitCode, Failure, fileProblem } from '../../base/failure.ts';
import { decodeText, shownPath } from '../../base/text.ts';
import type { Source } from '../../program/bundle.ts';

export type Warn = (message: string) => void;

export const scriptFailure = (message: string): Failure => new Failure(ExitCode.scriptError, message);

export const readText = (path: string, warn: Warn): string => decodeText(readFileSync(path), shownPath(path), warn);

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export const isInPackage = (path: string): boolean => /(^|[\\/])node_modules[\\/]/.test(path);

/** Whether the user can edit the file that a message or the source map names so. */
export const isOwnFile = (name: string): boolean => !isInPackage(name) && !/^(https|jslib|context):/.test(name);

/** What a command line names, before it is known to be a script or an archive. */
export interface Given extends Omit<Source, 'text'> {
  bytes: Buffer;
}

export const MAX_ARCHIVE_BYTES = 2 ** 30;
export const TOO_LARGE = 'it is over 1 GiB, which is the limit';

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** A name counts too, so that a damaged archive is reported as one. No script has a zero byte after "ustar". */
export const isArchive = ({ bytes, name }: Given): boolean =>
  isGzip(bytes) || /^ustar(\0| {2}\0)/.test(bytes.toString('latin1', 257, 265)) || /\.(tar|tar\.gz|tgz)$/.test(name);

async function readStdin(): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    size += chunk.length;
    if (size > MAX_ARCHIVE_BYTES) throw scriptFailure(`Cannot read standard input: ${TOO_LARGE}.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Reads the file named on the command line, where `-` is standard input. */
export async function readGiven(argument: string): Promise<Given> {
  if (argument === '-') return { path: resolve('stdin'), bytes: await readStdin(), name: 'stdin' };
  if (/^https?:\/\//.test(argument))
    throw scriptFailure(
      `Only run takes a URL. Give the path of a script; to write one for that address: loadwright new --from "curl ${argument}"`,
    );
  try {
    const path = argument.startsWith('file://') ? fileURLToPath(argument) : resolve(argument);
    if (statSync(path).size > MAX_ARCHIVE_BYTES) throw new Error(TOO_LARGE);
    return { path, bytes: readFileSync(path), name: shownPath(path) };
  } catch (error) {
    throw scriptFailure(`Cannot read the script ${argument}: ${fileProblem(error)}.`);
  }
}

export const sourceOf = ({ path, name, bytes }: Given, warn: Warn): Source => ({
  path,
  name,
  text: decodeText(bytes, name, warn),
});

export const readSource = async (argument: string, warn: Warn): Promise<Source> =>
  sourceOf(await readGiven(argument), warn);
