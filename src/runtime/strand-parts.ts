// What a strand runs and waits for, and its errors.

import { stack } from './suspension.ts';

export interface Cancellable {
  cancel(): void;
  /** The server will serve it anyway, so an exception lets it finish and be measured. */
  readonly outlastsErrors?: boolean;
  /** It only passes time, so an exception from outside need not wait for it. */
  readonly isPause?: boolean;
}

/** A call into the script from an empty stack. */
export interface Job {
  run(): unknown;
  /** Takes the result. Without this, an exception ends the activity. */
  done?(value: unknown, threw: boolean): void;
}

export type Outcome = 'returned' | 'threw' | 'interrupted';

/** An iteration, or a stage such as init or setup. It lasts until its call and all its asynchronous work have ended. */
export interface Activity {
  run(): unknown;
  /** Asked now and then by a loop that does not end, since no timer can fire meanwhile. */
  overdue(time: number): boolean;
  end(outcome: Outcome, value: unknown): void;
}

/** A rejected promise, which is an error unless it has a handler by the time the VU runs out of promise jobs. */
export interface Rejection {
  readonly handled: boolean;
  readonly value: unknown;
}

/** A blocking call was reached through a caller that cannot wait for it. */
export class EscapeError extends Error {
  /** In the bundle, or -1. */
  readonly position = stack.position;

  constructor() {
    super(
      'This call has to wait, but it was reached through something that cannot: valueOf or toString in a conversion, ' +
        'eval, a callback from Node or the like. Make the call in an ordinary function first, and pass its result in.',
    );
  }
}

/** For a blocking call that a callback from Node has reached. */
export function refuseInCallback(blocker: Cancellable | null): never {
  blocker?.cancel();
  throw new Error(
    'This call has to wait, but a callback from Node cannot. Make it in a timer, as in setTimeout(() => ..., 0), or use one that returns a promise.',
  );
}
