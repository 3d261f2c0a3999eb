import { check } from 'k6';
import { guardedGroup, hasJsonBody } from './shared/describe.js';

/** Ends a `describe` at its first failed expectation. */
export class FunkBrokenChainException extends Error {
  name = 'FunkBrokenChainException';
  brokenChain = true;
}

class Expectation {
  #value;
  #label;

  constructor(value) {
    this.#value = value;
  }

  and(value) {
    return new Expectation(value);
  }

  as(label) {
    this.#label = label;
    return this;
  }

  toEqual(expected) {
    const passed = this.#value === expected;
    if (!this.#label) return this.#judge(passed, `${this.#value} is ${expected}`, expected);
    return this.#judge(passed, `${this.#label} is ${this.#value}.${passed ? '' : ` Expected '${expected}'`}`, expected);
  }

  toBeGreaterThan(limit) {
    return this.#is(this.#value > limit, `greater than ${limit}`);
  }

  toBeGreaterThanOrEqual(limit) {
    return this.#is(this.#value >= limit, `greater or equal to ${limit}`);
  }

  toBeLessThan(limit) {
    return this.#is(this.#value < limit, `less than ${limit}`);
  }

  toBeLessThanOrEqual(limit) {
    return this.#is(this.#value <= limit, `less or equal to ${limit}`);
  }

  toBeBetween(from, to) {
    return this.#is(this.#value >= from && this.#value <= to, `between ${from} - ${to}`);
  }

  toBeTruthy() {
    return this.#is(Boolean(this.#value), 'truthy.');
  }

  toHaveValidJson() {
    const subject = this.#value?.request?.url ?? this.#label ?? 'value';
    return this.#judge(hasJsonBody(this.#value), `${subject} has valid json response`);
  }

  toMatchAPISchema() {
    throw new Error('The built-in expect library lacks toMatchAPISchema(). Pass --download-jslib to use it.');
  }

  #is(passed, claim) {
    return this.#judge(passed, `${this.#label || this.#value} is ${claim}`, this.#value);
  }

  #judge(passed, name, value) {
    const tags = value === undefined ? undefined : { value: String(value) };
    if (!check(null, { [name]: passed }, tags)) throw new FunkBrokenChainException(`The check "${name}" has failed.`);
    return this;
  }
}

const tester = { expect: (value) => new Expectation(value) };

export const describe = (name, body) =>
  guardedGroup(
    name,
    () => body(tester),
    (error) => error instanceof FunkBrokenChainException,
  );
