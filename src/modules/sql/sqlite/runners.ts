import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { now } from '../../../base/clock.ts';
import { remove } from '../../../base/lists.ts';
import { STARTING_ENV } from '../../../base/starting-env.ts';
import type { FromRunner, ToRunner } from './messages.ts';

/** For each worker. Each takes about 50 MB. */
const MAX_RUNNERS = 8;
/** A statement that has run for this many milliseconds is slow, and others do not wait behind it if they can help it. */
const SLOW = 20;

export interface Job {
  readonly message: ToRunner & { type: 'run' };
  /** Whether it may go to another process. */
  readonly isMovable: boolean;
  /** Null if it has not run, and should be given to another process. An Error if the process has ended. */
  settle(answer: FromRunner | Error | null): void;
}

const runners: Runner[] = [];

/** A worker's end of one SQLite process. It hands over one statement at a time, so that the rest can still be moved. */
export class Runner {
  isAlive = true;
  private readonly process: ChildProcess;
  private readonly waiting: Job[] = [];
  private running: Job | null = null;
  /** When the running statement was handed over. Until the first answer the process is starting, and not slow. */
  private since = Number.POSITIVE_INFINITY;
  private hasAnswered = false;
  private readonly watch = setTimeout(() => this.sendAway(), SLOW).unref();

  constructor() {
    const main = fileURLToPath(new URL('./sqlite-runner.js', import.meta.url));
    const { NODE_OPTIONS: _, ...env } = STARTING_ENV;
    this.process = spawn(process.execPath, ['--expose-gc', main], {
      env,
      serialization: 'advanced',
      stdio: ['pipe', 'ignore', 'ignore', 'ipc'],
      // Ctrl-C must not reach it: iterations end in good order, and teardown may still need it.
      detached: true,
      windowsHide: true,
    });
    const lose = (cause: unknown) => this.end(`the process that runs SQLite has ended (${cause})`);
    this.process.on('message', (answer: FromRunner) => this.receive(answer));
    this.process.on('error', lose).on('exit', (code, signal) => lose(signal ?? `exit code ${code}`));
    runners.push(this);
  }

  /** A process that is not held up by a slow statement, the preferred one if possible. Failing that, the least busy. */
  static choose(preferred: Runner | undefined): Runner {
    if (preferred?.isAlive && !preferred.isSlow) return preferred;
    const free = runners.find((runner) => !runner.isSlow);
    if (free !== undefined || runners.length < MAX_RUNNERS) return free ?? new Runner();
    return runners.reduce((best, runner) => (runner.waiting.length < best.waiting.length ? runner : best));
  }

  /** Lets the processes close their files, and waits until they have ended. */
  static async stopAll(): Promise<void> {
    const stopping = runners.splice(0).map(({ process }) => {
      process.stdin!.destroy();
      // The last messages must be out before the channel closes.
      process.send({ type: 'close', id: 0 } satisfies ToRunner, () => process.connected && process.disconnect());
      return once(process, 'exit');
    });
    await Promise.allSettled(stopping);
  }

  private get isSlow(): boolean {
    return this.running !== null && now() - this.since >= SLOW;
  }

  add(job: Job): void {
    this.waiting.push(job);
    this.next();
  }

  /** Closes a connection. If its statement is running, that takes the whole process. */
  drop(id: number): void {
    const waiting = this.waiting.find(({ message }) => message.id === id);
    if (waiting !== undefined) remove(this.waiting, waiting);
    const { running } = this;
    this.send({ type: 'close', id });
    if (running?.message.id !== id) return;
    // Most statements are about to finish, and the process holds other VUs' connections.
    const stop = (): void => {
      if (this.running === running) this.end('SQLite was restarted to stop a statement that took too long');
    };
    setTimeout(stop, 10 * SLOW).unref();
  }

  private send(message: ToRunner): void {
    // If the process has gone, its exit says so.
    if (this.process.connected) this.process.send(message, () => {});
  }

  private next(): void {
    if (this.running !== null || this.waiting.length === 0) return;
    this.running = this.waiting.shift()!;
    if (this.hasAnswered) this.since = now();
    this.watch.refresh();
    this.send(this.running.message);
  }

  private receive(answer: FromRunner): void {
    const job = this.running;
    this.running = null;
    this.hasAnswered = true;
    this.next();
    job?.settle(answer);
  }

  /** Lets those go that need not wait here, if there is room elsewhere. */
  private sendAway(): void {
    if (this.running === null) return;
    this.watch.refresh();
    if (!this.isSlow || (runners.length >= MAX_RUNNERS && runners.every((runner) => runner.isSlow))) return;
    for (const job of this.waiting.filter(({ isMovable }) => isMovable)) {
      remove(this.waiting, job);
      job.settle(null);
    }
  }

  private end(reason: string): void {
    if (!this.isAlive) return;
    this.isAlive = false;
    this.process.kill('SIGKILL');
    remove(runners, this);
    this.running?.settle(new Error(reason));
    this.running = null;
    for (const job of this.waiting.splice(0)) job.settle(job.isMovable ? null : new Error(reason));
  }
}
