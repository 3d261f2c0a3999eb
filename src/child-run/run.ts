import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { RunOptions } from 'loadwright';
import { readRun } from '../results/read-file.ts';
import type { RunRecord } from '../results/record.ts';
import type { RunVerdict } from '../results/verdict.ts';
import { runCommandLine } from './command.ts';
import { STARTED_BY_PROGRAM } from './parent.ts';

const MAX_OUTPUT = 1_000_000;

export interface Ended {
  exitCode: number;
  stdout: string;
  stderr: string;
  /** Undefined unless the test came to an end. */
  record: RunRecord | undefined;
  /** Lasts until `use` has ended. */
  runFile: string;
}

async function command(args: string[], { env, cwd, print, signal }: RunOptions) {
  const [program, ...words] = runCommandLine(args);
  const child = spawn(program, words, {
    cwd,
    env: { ...env, [STARTED_BY_PROGRAM]: 'true' },
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    windowsHide: true,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]!.setEncoding('utf8').on('data', (text: string) => {
      output[name] = (output[name] + text).slice(-MAX_OUTPUT);
      if (print) process[name].write(text);
    });
  }
  const stop = (): void => void child.send('stop', () => {});
  signal?.addEventListener('abort', stop);
  if (signal?.aborted) stop();
  try {
    const [code, killedBy] = await once(child, 'close');
    if (code === null) output.stderr += `The test's process was killed by ${killedBy}.\n`;
    return { exitCode: (code as number | null) ?? 1, ...output };
  } finally {
    signal?.removeEventListener('abort', stop);
  }
}

/** Runs `loadwright run` in a process of its own, where the caller's work cannot disturb the timings. */
export async function withChildRun<T>(
  script: string,
  options: RunOptions,
  use: (ended: Ended) => T | Promise<T>,
): Promise<T> {
  const { vus, duration, iterations, args = [] } = options;
  // Vitest sets BASE_URL to Vite's public path, which a script would take for its target.
  const fromVite = process.env.VITEST && process.env.BASE_URL?.startsWith('/') ? { BASE_URL: undefined } : {};
  const env: NodeJS.ProcessEnv = { ...process.env, ...fromVite, ...options.env };
  const shape = Object.entries({ vus, duration, iterations }).flatMap(([flag, value]) =>
    value === undefined ? [] : [`--${flag}=${value}`],
  );
  const folder = await mkdtemp(join(tmpdir(), 'loadwright-'));
  const runFile = join(folder, 'run.lwrun');
  // The flag replaces the variable, whose outputs must not be lost for that.
  const inherited = args.some((word) => /^(-o|--out(=|$))/.test(word)) ? [] : (env.K6_OUT?.split(',') ?? []);
  const outputs = [...inherited.filter(Boolean), `run=${runFile}`].map((output) => `--out=${output}`);
  try {
    const ended = await command(['--quiet', ...outputs, ...shape, ...args, '--', script], { ...options, env });
    const kept = await readRun(runFile).catch(() => undefined);
    const record = kept !== undefined && 'ending' in kept && kept.ending !== null ? kept : undefined;
    return await use({ ...ended, record, runFile });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** What went wrong with a run that has left no record. */
export const problemOf = ({ stderr, exitCode }: Ended): string =>
  stderr
    .trim()
    .slice(-4000)
    .replace(/^error: /, '') || `The test ended with the exit code ${exitCode}, and no results.`;

/** The verdict of a run that has left a record. A fault in writing its last files can still fail it after that has ended. */
export function verdictOfChild({ exitCode }: Ended, { verdict }: RunRecord): RunVerdict {
  if (exitCode === verdict.exitCode) return verdict;
  return { ...verdict, exitCode, ground: 'fault', reason: 'it failed after its load had ended; see its log' };
}
