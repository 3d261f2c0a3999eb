import { RETURNED, THREW } from '../program/program.ts';
import { cellOf, ScriptPromise, toPromise } from './promise.ts';
import { Cell, type Reaction } from './promise-cell.ts';
import { overflowed, stack } from './suspension.ts';

/** Runaway recursion is stopped here, short of the stack's end, where a frame has no room left to reject its promise. */
const MAX_DEPTH = 5000;

/**
 * One call of a script's async function. Its body waits in two ways: at a blocking call its caller waits too, and at an
 * `await` its caller goes on with the promise.
 */
export class AsyncFrame implements Reaction {
  readonly strand = stack.strand;
  private readonly cell = new Cell();
  private readonly promise = new ScriptPromise(this.cell);
  private awaited: Cell | null = null;
  private continueBody: ((value?: unknown) => void) | null = null;
  private continueCaller: ((value?: unknown) => void) | null = null;
  private begun = false;

  constructor() {
    if (stack.asyncDepth >= MAX_DEPTH) throw new RangeError('Maximum call stack size exceeded');
    stack.asyncDepth++;
  }

  /** Ends the wrapper. */
  leave(body: Promise<unknown>): unknown {
    stack.asyncDepth--;
    if (stack.unwinding) {
      stack.unwinding = false;
      return this.parkCaller();
    }
    if (!this.begun) throw overflowed(body);
    return this.promise;
  }

  await(value: unknown): Promise<unknown> {
    this.strand.assertMayAct();
    this.awaited = cellOf(toPromise(value))!;
    this.awaited.subscribe(this);
    this.releaseCaller();
    const continued = new Promise((resolve) => {
      this.continueBody = resolve;
    });
    stack.isAwaiting = true;
    return continued;
  }

  finish(value: unknown, outcome: number): void {
    stack.give(value, outcome);
    try {
      this.cell.resolve(stack.take());
    } catch (error) {
      this.cell.reject(error);
    }
    this.releaseCaller();
  }

  /** The job that continues the body after an `await`. */
  run(): unknown {
    const { state, value } = this.awaited!;
    stack.give(value, state === 'fulfilled' ? RETURNED : THREW);
    this.continueBody!();
    return this.parkCaller();
  }

  private parkCaller(): unknown {
    return stack.park(
      new Promise((resolve) => {
        this.continueCaller = resolve;
      }),
    );
  }

  private releaseCaller(): void {
    this.begun = true;
    if (this.continueCaller === null) return;
    stack.give(this.promise, RETURNED);
    this.continueCaller();
    this.continueCaller = null;
  }
}
