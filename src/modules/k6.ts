import { elapsed, lastReading, now } from '../base/clock.ts';
import { seededRandom } from '../base/random.ts';
import { builtIn } from '../metrics/definitions.ts';
import type { TagSet } from '../metrics/tag-set.ts';
import { isAsyncFunction } from '../runtime/function-source.ts';
import { patching } from '../runtime/patches.ts';
import { cellOf } from '../runtime/promise.ts';
import { drive, type Steps, stack } from '../runtime/suspension.ts';
import { Sleep } from '../runtime/timers.ts';
import { currentVU, runningVU, VU } from '../runtime/vu.ts';
import { noteFailedCheck } from './http/failures.ts';
import { resultOf } from './http/source.ts';

export function sleep(seconds: unknown): unknown {
  const vu = currentVU('sleep()');
  const ms = Number(seconds) * 1000;
  if (ms > 0 && !vu.host.trace?.skipsSleep(ms)) return stack.strand.block(new Sleep(vu, ms));
  if (Number.isNaN(ms) && seconds !== undefined) {
    vu.host.warnOnce(`sleep() takes a number of seconds, but got "${String(seconds)}", so it does not wait.`);
  }
  return undefined;
}

export function fail(message?: unknown): never {
  throw new Error(message === undefined ? '' : String(message));
}

export function check(value: unknown, sets: unknown, tags?: unknown): boolean {
  const vu = runningVU('check()');
  if (typeof sets !== 'object' || sets === null) {
    vu.complain(
      "check() needs an object as its second argument, such as { 'is ok': (r) => r.status === 200 }. Nothing was checked.",
    );
    return true;
  }
  return new Checks(vu, value, sets as Record<string, unknown>, vu.tagsWith(tags)).run();
}

/** One call of `check`. It takes the slower way of a generator only once a test has had to wait. */
class Checks {
  private readonly vu: VU;
  private readonly value: unknown;
  private readonly sets: Record<string, unknown>;
  private readonly tags: TagSet;
  private readonly names: string[];
  private index = 0;
  private allPassed = true;

  constructor(vu: VU, value: unknown, sets: Record<string, unknown>, tags: TagSet) {
    this.vu = vu;
    this.value = value;
    this.sets = sets;
    this.tags = tags;
    this.names = Object.keys(sets);
  }

  run(): boolean {
    while (this.index < this.names.length) {
      const test = this.sets[this.names[this.index]!];
      let result: unknown;
      try {
        result = typeof test === 'function' ? test(this.value) : test;
      } catch (error) {
        this.fail(error);
      }
      if (stack.parked !== null) return drive(this.waitFor(result));
      this.judge(result);
    }
    return this.allPassed;
  }

  private *waitFor(suspended: unknown): Steps<boolean> {
    let result: unknown;
    try {
      result = yield suspended;
    } catch (error) {
      this.fail(error);
    }
    this.judge(result);
    return (yield this.run()) as boolean;
  }

  private judge(result: unknown): void {
    // A promise is truthy, so it would pass whatever it came to.
    if (typeof result !== 'boolean' && cellOf(result) !== undefined) {
      const name = this.names[this.index];
      this.fail(
        new TypeError(`The check "${name}" is asynchronous, which check() cannot judge. Await the value first.`),
      );
    }
    this.record(Boolean(result));
  }

  /** A check that throws has failed, and then the exception goes on. */
  private fail(error: unknown): never {
    this.record(false);
    throw error;
  }

  private record(passed: boolean): void {
    const { vu, tags } = this;
    const name = this.names[this.index++]!;
    vu.assertMayAct();
    vu.record(
      builtIn.checks,
      vu.host.systemTags.check ? tags.with('check', name) : tags,
      passed ? 1 : 0,
      lastReading(),
    );
    const { trace } = vu.host;
    trace?.add({
      kind: 'check',
      name,
      passed,
      group: vu.group,
      site: trace.site(),
      request: trace.idOf(resultOf(this.value)),
    });
    if (passed) return;
    this.allPassed = false;
    noteFailedCheck(vu, name, this.value);
  }
}

export function group(name: unknown, body: unknown): unknown {
  const vu = runningVU('group()');
  if (typeof body !== 'function') throw new TypeError('group() needs a function as its second argument.');
  if (isAsyncFunction(body)) {
    throw new TypeError(
      'group() does not support async functions. Use blocking calls in it, or tag the requests instead.',
    );
  }
  return drive(runGroup(vu, String(name), body as () => unknown));
}

function* runGroup(vu: VU, name: string, body: () => unknown): Steps {
  const outer = vu.group;
  vu.setGroup(`${outer}::${name}`);
  const [start, sleptBefore] = [now(), vu.slept];
  try {
    return yield body();
  } finally {
    vu.assertMayAct();
    const end = now();
    vu.record(builtIn.group_duration, vu.tags, elapsed(start, end), end);
    vu.record(builtIn.loadwright_group_active, vu.tags, Math.max(0, elapsed(start + vu.slept - sleptBefore, end)), end);
    vu.setGroup(outer);
  }
}

const unseeded = Math.random;

function random(): number {
  const { strand } = stack;
  return strand instanceof VU && strand.random !== null ? strand.random() : unseeded();
}

/** Seeds `Math.random` for this VU alone. */
export function randomSeed(seed: unknown): void {
  currentVU('randomSeed()').random = seededRandom(Math.trunc(Number(seed)) || 0);
  patching(Math).random = random;
}
