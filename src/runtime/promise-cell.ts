import { isPromise as isNativePromise } from 'node:util/types';
import { node } from './node/state.ts';
import type { Cancellable, Job, Rejection, Strand } from './strand.ts';
import { stack } from './suspension.ts';

export type PromiseState = 'pending' | 'fulfilled' | 'rejected';

/** A job that waits for a promise, and the VU on whose queue it then goes. */
export interface Reaction extends Job {
  readonly strand: Strand;
}

export type Settle = (value: unknown) => void;

/** The state of a script's promise, apart from the object that the script sees. */
export class Cell implements Rejection {
  state: PromiseState = 'pending';
  value: unknown;
  handled = false;
  promise: object | null = null;
  private reactions: Reaction[] | null = null;
  readonly #owner = stack.strand;

  /** Unlike `instanceof`, it runs no trap of a script's Proxy. */
  static is(value: unknown): value is Cell {
    return typeof value === 'object' && value !== null && #owner in value;
  }

  subscribe(reaction: Reaction): void {
    this.handled = true;
    if (this.state !== 'pending') reaction.strand.queueJob(reaction);
    else if (this.reactions === null) this.reactions = [reaction];
    else this.reactions.push(reaction);
  }

  resolve(value: unknown): void {
    if (value === null || (typeof value !== 'object' && typeof value !== 'function')) this.settle('fulfilled', value);
    else if (value === this.promise) this.reject(new TypeError('Chaining cycle detected for promise #<Promise>'));
    else this.follow(value);
  }

  reject(reason: unknown): void {
    this.settle('rejected', reason);
    if (!this.handled) this.#owner.noteRejection(this);
  }

  /** The two functions that an executor gets. Only the first call of either counts. */
  resolvers(): [resolve: Settle, reject: Settle] {
    let called = false;
    return [
      (value) => {
        if (called) return;
        called = true;
        this.resolve(value);
      },
      (reason) => {
        if (called) return;
        called = true;
        this.reject(reason);
      },
    ];
  }

  private follow(value: object): void {
    let then: unknown;
    try {
      if (isNativePromise(value)) {
        this.followNative(value);
        return;
      }
      then = (value as { then?: unknown }).then;
    } catch (error) {
      this.reject(error);
      return;
    }
    if (typeof then !== 'function') {
      this.settle('fulfilled', value);
      return;
    }
    const [resolve, reject] = this.resolvers();
    this.#owner.queueJob({
      run: () => Reflect.apply(then, value, [resolve, reject]),
      done: (error, threw) => threw && reject(error),
    });
  }

  private followNative(promise: Promise<unknown>): void {
    // A client may await the next message for as long as it is connected, which must neither hold nor end with an iteration.
    const operation = node.clients === null ? new Operation(this.#owner, this, null) : null;
    promise.then(
      (result) => (operation === null ? this.settle('fulfilled', result) : operation.complete(result, false)),
      (error) => (operation === null ? this.reject(error) : operation.complete(error, true)),
    );
  }

  private settle(state: PromiseState, value: unknown): void {
    const { reactions } = this;
    this.state = state;
    this.value = value;
    this.reactions = null;
    if (reactions !== null) for (const reaction of reactions) reaction.strand.queueJob(reaction);
  }
}

/** Work outside the script that will settle a promise. The iteration lasts until it has. */
export class Operation implements Cancellable {
  private readonly strand: Strand;
  private readonly cell: Cell;
  private readonly work: Cancellable | null;

  constructor(strand: Strand, cell: Cell, work: Cancellable | null) {
    this.strand = strand;
    this.cell = cell;
    this.work = work;
    strand.hold(this);
  }

  get outlastsErrors(): boolean {
    return this.work !== null;
  }

  complete(value: unknown, failed: boolean): void {
    if (!this.strand.release(this)) return;
    this.strand.queueEvent({ run: () => (failed ? this.cell.reject(value) : this.cell.resolve(value)) });
  }

  cancel(): void {
    this.work?.cancel();
  }
}
