import { isPromise } from 'node:util/types';
import { now } from '../base/clock.ts';
import { Queue } from '../base/queue.ts';
import { NO_OUTCOME, RETURNED, THREW } from '../program/program.ts';
import { CallbackWait } from './node/callback-wait.ts';
import { node } from './node/state.ts';
import { usePatchesOf } from './patches.ts';
import { cellOf, toPromise } from './promise.ts';
import { schedule, sliceIsOver, type Task } from './scheduler.ts';
import {
  type Activity,
  type Cancellable,
  EscapeError,
  type Job,
  type Outcome,
  type Rejection,
  refuseInCallback,
} from './strand-parts.ts';
import { placeOnThrow, stack } from './suspension.ts';

export * from './strand-parts.ts';

const IDLE = 0;
const RUNNING = 1;
const BLOCKED = 2;
const WOKEN = 3;

/** Loop rounds between two looks at the clock. It adapts, so that the looks are about this many ms apart. */
const MIN_FUEL = 8;
const MAX_FUEL = 4096;
const FUEL_PERIOD = 0.1;
let ration = MIN_FUEL;
let fuelledAt = 0;

/** Far more microtasks than the deepest stack needs to unwind. */
const MAX_MICROTASKS = 1_000_000;

let captured: () => void;
const capture = (resolve: (value?: unknown) => void): void => {
  captured = resolve;
};

/**
 * A coroutine with an event loop of its own. While its stack is blocked, its promise jobs and its events wait in their
 * queues, as they would behind a call that really blocks a thread.
 */
export class Strand implements Task {
  private state = IDLE;
  private queued = false;
  private microtasks = 0;
  private activity: Activity | null = null;
  private started = false;
  private result: unknown;
  private job: Job | null = null;
  /** How the activity must end, once the exception that says so has unwound the stack. */
  private halted: { outcome: Outcome; error: Error } | null = null;
  /** An exception that ends the activity as soon as the work that outlasts it is done. No script code runs meanwhile. */
  private failure: { error: unknown } | null = null;

  private blocker: Cancellable | null = null;
  private resume: (() => void) | null = null;
  private wakeValue: unknown;
  private wakeOutcome = RETURNED;

  // Made on first use: most VUs never touch a promise or a timer.
  private jobs: Queue<Job> | null = null;
  private events: Queue<Job> | null = null;
  private held: Set<Cancellable> | null = null;
  private rejections: Rejection[] | null = null;
  private endings: (() => void)[] | null = null;
  private callbackWait: CallbackWait | null = null;

  /** The VU that it works for. */
  get owner(): Strand {
    return this;
  }

  start(activity: Activity): void {
    this.activity = activity;
    this.started = false;
    this.enqueue();
  }

  /** Ends the activity from outside. Its stack is dropped, so none of its `finally` blocks run. */
  interrupt(): void {
    if (this.failure !== null) this.end('threw', this.failure.error);
    else if (this.activity !== null) this.end('interrupted', undefined);
  }

  /** Ends the activity with an exception that its own stack has not thrown. A request that it is blocked on is still measured. */
  failFromOutside(error: unknown): void {
    if (this.activity === null && this.halted === null) this.report(error);
    else if (this.state === IDLE || this.state === RUNNING) this.queueEvent({ run: () => rethrow(error) });
    else {
      this.halted ??= { outcome: 'threw', error: error as Error };
      if (this.blocker?.isPause) this.end(this.halted.outcome, this.halted.error);
    }
  }

  /** Ends the activity from inside. The script can catch what this throws, but can do nothing more. */
  halt(outcome: Outcome, error: Error): never {
    this.halted ??= { outcome, error };
    stack.fuel = 0;
    throw this.halted.error;
  }

  /** Whatever has an effect outside the script calls this first, so that no wrong value gets out. */
  assertMayAct(): void {
    if (stack.parked !== null) this.escaped();
    if (this.halted !== null) throw this.halted.error;
  }

  escaped(): never {
    this.blocker?.cancel();
    this.blocker = null;
    stack.parked = null;
    if (this !== outside) this.state = RUNNING;
    return this.halt('threw', new EscapeError());
  }

  /** Suspends the script until `wake`. The caller must return the result of this call. */
  block(blocker: Cancellable | null): unknown {
    if (stack.strand !== this) refuseInCallback(blocker);
    this.state = BLOCKED;
    this.blocker = blocker;
    const promise = new Promise(capture);
    this.resume = captured;
    stack.position = -1;
    return stack.park(promise);
  }

  /** Makes the blocking call return `value`, or throw it. */
  wake(value: unknown, threw: boolean): void {
    this.state = WOKEN;
    this.blocker = null;
    this.wakeValue = value;
    this.wakeOutcome = threw ? THREW : RETURNED;
    this.enqueue();
  }

  /** Keeps the activity from ending until `release`. */
  hold(work: Cancellable): void {
    this.held ??= new Set();
    this.held.add(work);
  }

  /** False if the work was cancelled meanwhile. */
  release(work: Cancellable): boolean {
    return this.held?.delete(work) ?? false;
  }

  /** Calls `ending` when the activity ends, however it does. Unlike `hold`, it does not prolong the activity. */
  atEnd(ending: () => void): void {
    this.endings ??= [];
    this.endings.push(ending);
  }

  queueJob(job: Job): void {
    this.jobs ??= new Queue();
    this.jobs.push(job);
    this.attend();
  }

  /** Unlike a job, an event waits until all promise jobs have run. */
  queueEvent(event: Job): void {
    this.events ??= new Queue();
    this.events.push(event);
    this.attend();
  }

  noteRejection(rejection: Rejection): void {
    this.rejections ??= [];
    this.rejections.push(rejection);
    this.attend();
  }

  /** A loop has run out of fuel. Returns the time. */
  refuel(): number {
    const time = now();
    if (this.halted !== null) throw this.halted.error;
    if (this.activity?.overdue(time)) this.halt('interrupted', new Error('The iteration was interrupted.'));
    ration = time - fuelledAt < FUEL_PERIOD ? Math.min(ration * 2, MAX_FUEL) : Math.max(ration >> 2, 1);
    fuelledAt = time;
    stack.fuel = ration;
    return time;
  }

  /** The same for a loop that can wait. It suspends if the other VUs are due a turn. */
  yieldIfLate(): unknown {
    if (!sliceIsOver(this.refuel()) || stack.parked !== null || this === outside) return undefined;
    const suspended = this.block(null);
    this.wake(undefined, false);
    return suspended;
  }

  step(): boolean {
    if (this.microtasks === 0) {
      this.queued = false;
      stack.strand = this;
      usePatchesOf(this.owner);
      stack.unwinding = false;
      stack.outcome = NO_OUTCOME;
      stack.asyncDepth = 0;
      stack.fuel = ration = MIN_FUEL;
      if (this.state === WOKEN) this.continueStack();
    }
    while (this.state === IDLE && !this.queued && this.startNext()) this.microtasks = 0;
    // A promise still parked here belongs to a frame that has ended without waiting; its caller is about to notice.
    if (this.state === RUNNING || stack.parked !== null) {
      if (++this.microtasks < MAX_MICROTASKS) return true;
      stack.parked = null;
      this.end('threw', new RangeError('Maximum call stack size exceeded'));
    }
    this.microtasks = 0;
    stack.strand = outside;
    return false;
  }

  /** Whether it will come to what is queued without being scheduled. */
  protected get isInTurn(): boolean {
    return stack.strand === this && this !== outside;
  }

  protected failToHandle(rejection: Rejection): void {
    this.fail(rejection.value);
  }

  /** Takes an exception that has no activity to end. */
  protected report(error: unknown): void {
    process.nextTick(rethrow, error);
  }

  private attend(): void {
    if (this.state === IDLE && !this.isInTurn) this.enqueue();
  }

  private enqueue(): void {
    if (this.queued) return;
    this.queued = true;
    schedule(this);
  }

  private continueStack(): void {
    this.state = RUNNING;
    if (this.wakeOutcome === THREW) placeOnThrow(this.wakeValue);
    stack.give(this.wakeValue, this.wakeOutcome);
    this.wakeValue = undefined;
    this.resume!();
    this.resume = null;
  }

  /** Starts whatever comes next on an empty stack. False ends the turn. */
  private startNext(): boolean {
    if (this.activity !== null && !this.started) {
      this.started = true;
      this.call(null);
      return true;
    }
    if (this.failure !== null) this.dropJobs();
    if (this.jobs !== null && this.jobs.size > 0) {
      if (this.givesWay()) return false;
      this.call(this.jobs.shift()!);
      return true;
    }
    const unhandled = this.rejections?.find((rejection) => !rejection.handled);
    this.rejections = null;
    if (unhandled !== undefined) this.failToHandle(unhandled);
    if (this.events !== null && this.events.size > 0) {
      if (this.givesWay()) return false;
      this.call(this.events.shift()!);
      return true;
    }
    if (this.held !== null && this.held.size > 0) return false;
    if (this.failure !== null) this.end('threw', this.failure.error);
    else if (this.activity !== null && !this.awaitsNode()) this.end('returned', this.result);
    return false;
  }

  private awaitsNode(): boolean {
    const cell = node.mayCallBack ? cellOf(this.result) : undefined;
    if (cell?.state !== 'pending') return false;
    this.callbackWait ??= new CallbackWait(this, cell);
    return this.callbackWait.goesOn();
  }

  /** An endless chain of promises, or a flood of events, is a loop too. */
  private givesWay(): boolean {
    if (--stack.fuel >= 0 || !sliceIsOver(now())) return false;
    this.enqueue();
    return true;
  }

  private dropJobs(): void {
    const { jobs } = this;
    this.jobs = this.rejections = null;
    node.clients?.abandon(
      this,
      Array.from({ length: jobs?.size ?? 0 }, () => jobs!.shift()!),
    );
  }

  protected fail(error: unknown): void {
    this.failure ??= { error };
    for (const work of this.held ?? []) if (!work.outlastsErrors && this.release(work)) work.cancel();
  }

  /** Calls a job, or the activity itself. */
  private call(job: Job | null): void {
    this.state = RUNNING;
    this.job = job;
    this.callbackWait?.pause();
    try {
      const result = (job ?? this.activity!).run();
      if (stack.parked !== null) {
        const parked = stack.claim(result);
        stack.isAwaiting = true;
        parked.then(Strand.collect);
        return;
      }
      stack.give(result, RETURNED);
    } catch (error) {
      stack.give(error, THREW);
    }
    Strand.collect();
  }

  /** The stack is empty again. */
  private static collect(): void {
    let value: unknown;
    let threw = false;
    try {
      value = stack.take();
    } catch (error) {
      value = error;
      threw = true;
    }
    const { strand } = stack;
    const { job, halted } = strand;
    strand.state = IDLE;
    strand.job = null;
    if (halted !== null) strand.end(halted.outcome, halted.error);
    else if (job?.done !== undefined) job.done(value, threw);
    else if (threw) strand.fail(value);
    else if (job === null) strand.result = node.mayCallBack && isPromise(value) ? toPromise(value) : value;
  }

  protected end(outcome: Outcome, value: unknown): void {
    const { activity, blocker, held, endings } = this;
    if (outcome !== 'returned') this.dropJobs();
    this.state = IDLE;
    this.callbackWait?.cancel();
    this.activity = this.halted = this.failure = this.blocker = this.resume = this.job = null;
    this.jobs = this.events = this.held = this.rejections = this.endings = this.callbackWait = null;
    this.result = this.wakeValue = undefined;
    blocker?.cancel();
    if (held !== null) for (const work of held) work.cancel();
    if (endings !== null) for (const ending of endings) ending();
    if (activity !== null) activity.end(outcome, value);
    else if (outcome === 'threw') this.report(value);
  }
}

function rethrow(error: unknown): never {
  throw error;
}

/** Stands in when script code is called by something that no VU has caused. */
const outside = new Strand();
stack.strand = outside;
