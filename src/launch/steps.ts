import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { decodeText } from '../base/text.ts';
import { asScript, complete, type Launch } from './child.ts';
import { TargetFault } from './instance.ts';
import type { ShellStep, Variables } from './launchable.ts';

/** Linux refuses to start a program with a variable of over 128 kB. */
const MAX_BYTES = 100_000;

/** Lines of `NAME=value`, or `NAME<<END` with a value up to the line `END`, as in GitHub Actions. Throws a SyntaxError. */
export function parseVariables(text: string): Variables {
  // The values are often secrets, so no message repeats them.
  if (text.includes('\0')) throw new SyntaxError('a value holds a NUL character');
  const lines = text.split(/\r?\n/);
  const entries: [string, string][] = [];
  for (let at = 0; at < lines.length; at++) {
    if (lines[at]!.trim() === '') continue;
    const [, name, sign, rest] = /^([A-Za-z_][\w.]*)(=|<<)(.*)$/s.exec(lines[at]!) ?? [];
    if (name === undefined) throw new SyntaxError(`line ${at + 1} is not of the form NAME=value`);
    const end = sign === '=' ? at : lines.indexOf(rest!, at + 1);
    if (end < 0) throw new SyntaxError(`the value of ${name} lacks its closing line`);
    entries.push([name, sign === '=' ? rest! : lines.slice(at + 1, end).join('\n')]);
    at = end;
  }
  return Object.fromEntries(entries);
}

function readVariables(file: string): Variables {
  const size = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  if (size > MAX_BYTES) throw new SyntaxError(`it holds over ${MAX_BYTES / 1000} kB, so hand on a file's path instead`);
  return size === 0 ? {} : parseVariables(decodeText(readFileSync(file), file, () => {}));
}

/** Runs a step to its end, and returns the variables that it has written to the file `LOADWRIGHT_ENV`. */
export async function runStep(
  { command, cwd, timeout }: ShellStep,
  label: string,
  { env, log }: Launch,
  signal?: AbortSignal,
): Promise<Variables> {
  // Not beside the logs, which are uploaded.
  const folder = mkdtempSync(join(tmpdir(), 'loadwright-'));
  const file = join(folder, 'env');
  try {
    writeFileSync(file, '');
    const failure = await complete(
      asScript(command),
      { cwd, env: { ...env, LOADWRIGHT_ENV: file }, log },
      timeout,
      signal,
    );
    if (failure !== null) throw new TargetFault(`${label} ${failure}`);
    return readVariables(file);
  } catch (error) {
    throw error instanceof SyntaxError
      ? new TargetFault(`${label} left a faulty LOADWRIGHT_ENV: ${error.message}`)
      : error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
