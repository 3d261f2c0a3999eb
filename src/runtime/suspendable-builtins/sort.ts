import type { Callback } from '../language/objects.ts';
import { type Steps, stack } from '../suspension.ts';

/** A comparator's answers so far, to be given again from the start. */
class Replay {
  next = 0;
  suspension: unknown;
  private count = 0;
  private answers = new Int8Array(64);
  private readonly compare: Callback;

  constructor(compare: Callback) {
    this.compare = compare;
  }

  ask(a: unknown, b: unknown): number {
    if (this.next < this.count) return this.answers[this.next++]!;
    const { compare } = this;
    const answer = compare(a, b);
    if (stack.parked === null) return this.keep(answer);
    this.suspension = answer;
    throw this;
  }

  keep(answer: unknown): number {
    if (this.count === this.answers.length) {
      const larger = new Int8Array(4 * this.count);
      larger.set(this.answers);
      this.answers = larger;
    }
    const order = +(answer as number);
    const sign = order < 0 ? -1 : order > 0 ? 1 : 0;
    this.answers[this.count] = sign;
    this.next = ++this.count;
    return sign;
  }
}

/**
 * Lets the built-in sort, so that the comparator gets the very calls that it would. When it suspends, the sort is broken off,
 * which leaves the list as it was, and starts over with the answers so far. That takes little time beside a wait.
 */
export const sorting = (native: Callback) =>
  function* (list: unknown, [compare]: unknown[]): Steps {
    const replay = new Replay(compare as Callback);
    for (;;) {
      try {
        replay.next = 0;
        return native.call(list, (a: unknown, b: unknown) => replay.ask(a, b));
      } catch (error) {
        if (error !== replay) throw error;
      }
      replay.keep(yield replay.suspension);
    }
  };
