import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../base/clock.ts';
import { fileProblem, invalid } from '../base/failure.ts';
import { makeFolder } from '../base/folders.ts';
import { HAS_PROCESS_TABLE, type ProcessEntry, ProcessTree } from '../base/process-table.ts';

const IS_WINDOWS = process.platform === 'win32';
/** How many milliseconds a process has to end by itself. */
const GRACE = 5000;

export interface Launch {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The file to which both its streams are added. */
  log: string;
}

/** A command line for the system's shell. */
export const inShell = (command: string): string[] =>
  IS_WINDOWS ? [process.env.ComSpec ?? 'cmd.exe', '/d', '/s', '/c', `"${command}"`] : ['/bin/sh', '-c', command];

/** For a command of several lines, of which any that fails must fail the whole. */
export const asScript = (command: string): string[] => inShell(IS_WINDOWS ? command : `set -e; ${command}`);

/**
 * Has a shell run `script` if this process ends before the returned function is called. The shell waits on a pipe from
 * us, so that also a second Ctrl-C, a closed terminal and SIGKILL leave nothing behind.
 */
export function unlessReleased(script: string, args: readonly string[], env = process.env): () => void {
  if (IS_WINDOWS) return () => {};
  const guard = spawn('/bin/sh', ['-c', `read -r _ || { ${script}; }`, 'sh', ...args], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env,
  });
  guard.on('error', () => {}).unref();
  guard.stdin.on('error', () => {});
  return () => void guard.stdin.end('\n');
}

function signal(pid: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

export const isRunning = (pid: number): boolean => signal(pid, 0);

function openLog(path: string): number {
  try {
    makeFolder(dirname(path));
    return openSync(path, 'a');
  } catch (error) {
    throw invalid(`Cannot write ${path}: ${fileProblem(error)}.`);
  }
}

/** A program with all that it starts, in a session of its own. Whoever makes one must call `stop`. */
export class Child {
  /** How it has ended, such as `exited with code 1`. Null while it runs. */
  ending: string | null = null;
  /** Resolves to whether it has succeeded. */
  readonly ended: Promise<boolean>;
  private readonly process: ChildProcess;
  private readonly release: () => void;
  private readonly tree: ProcessTree | undefined;

  constructor([program, ...args]: readonly string[], { cwd, env, log }: Launch) {
    const output = openLog(log);
    this.process = spawn(program!, args, {
      cwd,
      env,
      stdio: ['ignore', output, output],
      detached: !IS_WINDOWS,
      windowsVerbatimArguments: args[0] === '/d',
    });
    closeSync(output);
    const { pid } = this.process;
    this.tree = pid === undefined ? undefined : ProcessTree.ofSession(pid);
    this.release = pid === undefined ? () => {} : unlessReleased('kill -s KILL -- "-$1"', [String(pid)]);
    this.ended = new Promise((resolve) => {
      this.process.on('error', (error) => {
        this.ending = `could not be run (${fileProblem(error)})`;
        resolve(false);
      });
      this.process.on('exit', (code, name) => {
        this.ending = code === null ? `was ended by ${name}` : `exited with code ${code}`;
        resolve(code === 0);
      });
    });
  }

  processes(): ProcessEntry[] {
    return this.tree?.list() ?? [];
  }

  async stop(grace = GRACE): Promise<void> {
    const { pid } = this.process;
    if (pid === undefined) return;
    const isLeft = (): boolean =>
      this.ending === null || (HAS_PROCESS_TABLE ? this.processes().length > 0 : !IS_WINDOWS && signal(-pid, 0));
    for (const [name, timeout] of [['SIGTERM', grace] as const, ['SIGKILL', GRACE] as const]) {
      if (!isLeft()) break;
      const strays = this.processes().filter(({ session }) => name === 'SIGKILL' || session !== pid);
      if (IS_WINDOWS) spawnSync('taskkill', ['/pid', String(pid), '/t', '/f']);
      else for (const each of [-pid, ...strays.map((entry) => entry.pid)]) signal(each, name);
      for (const until = now() + timeout; isLeft() && now() < until; ) await sleep(20);
    }
    this.release();
  }
}

/** Waits for `promise`, for the signal, or for `ms` milliseconds, whichever comes first. */
export async function waitFor(ms: number, signal: AbortSignal, promise?: Promise<unknown>): Promise<void> {
  if (signal.aborted) return;
  let wake!: () => void;
  const woken = new Promise<void>((resolve) => {
    wake = resolve;
  });
  const timer = setTimeout(wake, ms);
  signal.addEventListener('abort', wake);
  promise?.then(wake);
  await woken;
  clearTimeout(timer);
  signal.removeEventListener('abort', wake);
}

/** Runs a program to its end. Returns null if it has succeeded, and else how it has ended. */
export async function complete(
  command: readonly string[],
  launch: Launch,
  timeout: number,
  signal = new AbortController().signal,
): Promise<string | null> {
  const child = new Child(command, launch);
  await waitFor(timeout, signal, child.ended);
  const { ending } = child;
  await child.stop();
  return ending === null ? 'did not end in time' : (await child.ended) ? null : ending;
}
