import exec from 'k6/execution';
import { messageOf } from './message.js';
import { PAGE_MATCHERS } from './page-matchers.js';
import { settingsFrom } from './settings.js';
import { VALUE_MATCHERS } from './value-matchers.js';

class AssertionFailedError extends Error {
  name = 'AssertionFailedError';
}

/** A hard failure ends the test. A soft one marks it as failed, or under the mode `throw` ends the iteration. */
export function report(passed, message, soft, softMode) {
  if (passed) return;
  // The summary quotes the first line.
  const text = String(message)
    .replace(/^\s*Error: /, '')
    .trimEnd();
  if (!soft) exec.test.abort(text);
  else {
    if (softMode !== 'throw') exec.test.fail(text);
    if (softMode?.startsWith('throw')) throw new AssertionFailedError(text);
  }
}

class Expectation {
  constructor(value, message, settings, negated) {
    Object.assign(this, { value, message, settings, negated });
  }

  get not() {
    return new Expectation(this.value, this.message, this.settings, !this.negated);
  }
}

/** A script's own `assertFn` hears of what has passed, too. */
const isWorthTelling = ({ settings }, passed) => !passed || settings.assertFn !== report;

function tell({ message, settings, negated }, passed, call, rows, origin) {
  const headline = message ?? `expect(received).${negated && settings.assertFn === report ? 'not.' : ''}${call}`;
  settings.assertFn(passed, messageOf(headline, rows, origin, settings), settings.soft, settings.softMode);
}

for (const [name, { holds, parameters = 'expected', rows }] of Object.entries(VALUE_MATCHERS)) {
  Expectation.prototype[name] = function (...operands) {
    const passed = holds(this.value, ...operands) !== this.negated;
    if (isWorthTelling(this, passed))
      tell(this, passed, `${name}(${parameters})`, rows(this, ...operands), new Error());
  };
}

const isOptions = (value) => typeof value === 'object' && !(value instanceof RegExp) && !Array.isArray(value);

for (const [name, { operands: count, read, holds, rows }] of Object.entries(PAGE_MATCHERS)) {
  Expectation.prototype[name] = async function (...args) {
    const origin = new Error();
    const operands = args.slice(0, count).filter((each) => !isOptions(each));
    const options = { ...this.settings, ...args.find(isOptions) };
    const deadline = Date.now() + options.timeout;
    let [passed, seen] = [false, undefined];
    do {
      try {
        const value = await read(this.value, { ...options, timeout: Math.max(deadline - Date.now(), 1) }, ...operands);
        passed = holds(value, options, ...operands) !== this.negated;
        seen = rows({ value, negated: this.negated }, ...operands);
        if (passed) break;
      } catch (error) {
        // An element that is not there yet may still come.
        seen ??= { Received: `${error} (after ${options.timeout} ms)` };
      }
      await new Promise((resolve) => setTimeout(resolve, options.interval));
    } while (Date.now() < deadline);
    if (isWorthTelling(this, passed)) tell(this, passed, `${name}(${count > 0 ? 'expected' : ''})`, seen, origin);
  };
}

export function expectWith(given) {
  const settings = settingsFrom({ ...given, assertFn: given.assertFn ?? report });
  const softly = { ...settings, soft: true };
  return Object.assign((value, message) => new Expectation(value, message, settings, false), {
    soft: (value, message) => new Expectation(value, message, softly, false),
    configure: (more) => expectWith({ ...given, ...more }),
    config: settings,
  });
}
