import { expectWith, report } from './testing/expectation.js';
import { show } from './testing/message.js';

export { colorize } from './testing/message.js';

export const expect = expectWith({});

export const assert = (condition, message = 'the assertion failed', soft = false) =>
  report(condition, message, soft, expect.config.softMode);

export const assertEquals = (left, right, message = `${show(left)} is not ${show(right)}`, soft = false) =>
  assert(left === right, message, soft);
