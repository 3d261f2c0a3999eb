import { now } from '../base/clock.ts';
import { type ExitCode, Failure } from '../base/failure.ts';
import type { Log } from '../base/log.ts';
import type { Cause } from '../results/outcome.ts';

/** Is told when a run ends early: the workers, and the other machines of a distributed run. */
export interface StopListener {
  stop(cause: Cause): void;
  windDown(): void;
}

/** Whether a run has been stopped, is winding down or has failed, and why. */
export class StopState {
  readonly #log: Log;
  readonly #listeners: StopListener[] = [];
  #stopped: Cause | null = null;
  #stoppedAt = Number.POSITIVE_INFINITY;
  #stopRequests = 0;
  #windingDown = false;
  #markedFailed: Cause | null = null;
  #incomplete: Cause | null = null;
  #isOver = false;

  constructor(log: Log) {
    this.#log = log;
  }

  /** The first reason for stopping early. */
  get stopped(): Cause | null {
    return this.#stopped;
  }

  get stoppedAt(): number {
    return this.#stoppedAt;
  }

  /** Includes the requests that came after the run had stopped. */
  get stopRequests(): number {
    return this.#stopRequests;
  }

  get windingDown(): boolean {
    return this.#windingDown;
  }

  /** Why the script has marked the run as failed, if it has. */
  get markedFailed(): Cause | null {
    return this.#markedFailed;
  }

  /** Why a part of the test is missing from the results, if one is. */
  get incomplete(): Cause | null {
    return this.#incomplete;
  }

  /** True once the summary has been printed, and nothing is left to stop. */
  get isOver(): boolean {
    return this.#isOver;
  }

  listen(listener: StopListener): void {
    this.#listeners.push(listener);
  }

  /** Interrupts init code, setup and iterations. Teardown and the summary still run. */
  stop(exitCode: ExitCode, message: string): void {
    this.#stopRequests++;
    if (this.#stopped !== null) return;
    this.#stopped = { exitCode, message };
    this.#stoppedAt = now();
    for (const listener of this.#listeners) listener.stop(this.#stopped);
  }

  /** Ends the load early as if its time were up: running iterations finish, and the run can still pass. */
  windDown(message?: string): void {
    if (this.#windingDown) return;
    this.#windingDown = true;
    if (message !== undefined) this.#log({ level: 'info', message });
    for (const listener of this.#listeners) listener.windDown();
  }

  markFailed(cause: Cause): void {
    this.#markedFailed ??= cause;
  }

  /** The first cause is kept, unless a later one `replaces` it. */
  markIncomplete(cause: Cause | null, { replaces = false } = {}): void {
    if (replaces || this.#incomplete === null) this.#incomplete = cause;
  }

  markOver(): void {
    this.#isOver = true;
  }

  /** For a stop before setup, when there is nothing to tear down or to summarise. */
  failIfStopped(): void {
    if (this.#stopped !== null) throw new Failure(this.#stopped.exitCode, this.#stopped.message);
  }
}
