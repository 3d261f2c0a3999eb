import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { DriverSession } from '../../src/modules/browser/driver/session.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** Makes the calls on an object that answers only `setDefaultTimeout`. Returns how the last one stands after `time`. */
async function outcomeAfter(time, ...calls) {
  const events = [];
  const session = new DriverSession({ settings: { timeout: 1000 } }, async (_, event) => events.push(event));
  const never = () => new Promise(() => {});
  session.objects.find = () => ({ setDefaultTimeout() {}, text: never, type: never, click: never, evaluate: never });
  for (const [id, [method, ...args]] of calls.entries()) void session.call({ id, target: {}, method, args });
  await vi.advanceTimersByTimeAsync(time);
  return events.find(({ id }) => id === calls.length - 1)?.outcome;
}

test('a call that gets no answer fails after the default timeout, which a script can only lengthen', async () => {
  const message = 'text(): no answer came in 35s. To wait longer, call setDefaultTimeout().';
  expect(await outcomeAfter(35_000, ['text'])).toEqual({ error: { name: 'TimeoutError', message } });
  expect(await outcomeAfter(34_000, ['setDefaultTimeout', 40], ['text'])).toBeUndefined();
  expect(await outcomeAfter(64_000, ['setDefaultTimeout', 60_000], ['text'])).toBeUndefined();
  expect(await outcomeAfter(65_000, ['setDefaultTimeout', 60_000], ['text'])).toHaveProperty('error');
});

test.for([
  [[['setDefaultTimeout', 0], ['text']]],
  [[['evaluate', '1']]],
  [[['click', { timeout: 0 }]]],
  [[['type', 'a long text', { delay: 9000 }]]],
])('%j may take any time', async ([calls]) => {
  expect(await outcomeAfter(3_600_000, ...calls)).toBeUndefined();
});
