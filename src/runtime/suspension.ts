import { NO_OUTCOME, RETURNED, THREW } from '../program/program.ts';
import type { Strand } from './strand.ts';

/** Only code that cannot wait ever uses a marker as a value, so any use stops the iteration. */
const marker = (): unknown => new Proxy(() => {}, new Proxy({}, { get: () => stack.strand.escaped() }));

/** What a function returns in place of its result when it has to wait. */
const SUSPENDED = marker();

/** What a generator yields when it has to wait. */
export const PAUSED = marker();

/**
 * The state of the one script stack that is running. VUs take turns strictly one after another, so a result can
 * travel between frames in these fields and needs no box. Compiled code calls this object `$`:
 *
 *     function f() { return $.leave((async () => { ...; finally { $.value = result; $.outcome = RETURNED } })()); }
 *     (t = f(), $.parked === null ? t : (await $.wait(t), $.take()))
 */
class Stack {
  /** Resolves when the call that has just returned SUSPENDED has really ended. Null when no such call is open. */
  parked: Promise<unknown> | null = null;
  /** Set between a frame's `wait` and its wrapper's `leave`. */
  unwinding = false;
  value: unknown;
  outcome = NO_OUTCOME;
  /** Loops count this down, and look at the clock when it runs out. */
  fuel = 0;
  /** Where in the bundle the outermost waiting frame stands, for the error if its caller cannot wait. */
  position = -1;
  /** How many async functions are on the native stack. */
  asyncDepth = 0;
  /** Set just before a turn goes on through one of Node's promises, to tell that one from the promises of Node's own code. */
  isAwaiting = false;
  /** Whose turn it is. */
  strand!: Strand;
  /** Stands for the result of something that can wait but has none, such as a setter. */
  readonly suspended = SUSPENDED;

  /** Suspends the caller until `promise` resolves. Whoever resolves it leaves the result here first. */
  park(promise: Promise<unknown>): unknown {
    this.parked = promise;
    return SUSPENDED;
  }

  /** Takes over the parked promise. Any result but SUSPENDED shows that something in between did not wait. */
  claim(result: unknown): Promise<unknown> {
    const { parked } = this;
    if (result !== SUSPENDED || parked === null) return this.strand.escaped();
    this.parked = null;
    return parked;
  }

  wait(result: unknown, position: number): Promise<unknown> {
    const parked = this.claim(result);
    this.position = position;
    this.unwinding = this.isAwaiting = true;
    return parked;
  }

  /** The same in a generator. The promise stays parked, for whoever has resumed the generator. */
  pause(result: unknown, position: number): unknown {
    this.parked = this.claim(result);
    this.position = position;
    return PAUSED;
  }

  /** Leaves the first copy of a function, whose second is to wait. */
  bail(): never {
    throw SUSPENDED;
  }

  /** For a call in tail position, whose suspension can simply be returned. */
  pass(result: unknown, position: number): unknown {
    if (result === SUSPENDED) this.position = position;
    return result;
  }

  /** For any other result of a function that has no wrapper. */
  settled(result: unknown): unknown {
    return this.parked === null ? result : this.strand.escaped();
  }

  /** For a call in a place that cannot wait. */
  refuse(result: unknown, position: number): unknown {
    if (this.parked === null) return result;
    this.position = position;
    return this.strand.escaped();
  }

  /** Ends a wrapper: its body is either waiting or has left a result. */
  leave(body: Promise<unknown>): unknown {
    if (this.unwinding) {
      this.unwinding = false;
      return this.park(body);
    }
    if (this.outcome === NO_OUTCOME) throw overflowed(body);
    return this.take();
  }

  give(value: unknown, outcome: number): void {
    this.value = value;
    this.outcome = outcome;
  }

  /** Returns or throws the result that was left here. */
  take(): unknown {
    const { value, outcome } = this;
    this.outcome = NO_OUTCOME;
    if (this.parked !== null) return this.strand.escaped();
    if (outcome === RETURNED) return value;
    if (unplaced !== null && value === unplaced) Error.captureStackTrace(unplaced);
    unplaced = null;
    throw value;
  }
}

export const stack = new Stack();

let unplaced: Error | null = null;

/** Marks an error that was made while its VU was waiting, so that it gets the script's stack when it is thrown. */
export function placeOnThrow(error: unknown): void {
  if (error instanceof Error) unplaced = error;
}

/** A body that neither waits nor leaves a result never began, because the stack was full. */
export function overflowed(body: Promise<unknown>): RangeError {
  body.catch(() => {});
  return new RangeError('Maximum call stack size exceeded');
}

/** Engine code that calls script functions: it yields each call's result, and gets the true result back. */
export type Steps<T = unknown> = Generator<unknown, T, unknown>;

/** Runs `steps` as one blocking call. It stays synchronous for as long as nothing waits. */
export function drive<T>(steps: Steps<T>): T {
  let step = steps.next();
  while (step.done !== true) {
    if (stack.parked !== null) return stack.park(driveOn(steps, stack.claim(step.value))) as T;
    step = steps.next(step.value);
  }
  return step.value;
}

async function driveOn(steps: Steps, first: Promise<unknown>): Promise<void> {
  try {
    for (let parked = first; ; ) {
      stack.isAwaiting = true;
      await parked;
      let step = resume(steps);
      while (step.done !== true && stack.parked === null) step = steps.next(step.value);
      if (step.done === true) return stack.give(step.value, RETURNED);
      parked = stack.claim(step.value);
    }
  } catch (error) {
    stack.give(error, THREW);
  }
}

function resume(steps: Steps): IteratorResult<unknown, unknown> {
  let value: unknown;
  try {
    value = stack.take();
  } catch (error) {
    return steps.throw(error);
  }
  return steps.next(value);
}

/** Passes the result of a call that may have suspended through `then`, as soon as there is one. */
export function after<T>(result: unknown, then: (result: unknown) => T): T {
  return stack.parked === null ? then(result) : drive(afterWaiting(result, then));
}

function* afterWaiting<T>(result: unknown, then: (result: unknown) => T): Steps<T> {
  return (yield then(yield result)) as T;
}
