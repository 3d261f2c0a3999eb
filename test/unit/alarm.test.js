import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Alarm, ringDueAlarms } from '../../src/base/alarm.ts';
import { now } from '../../src/base/clock.ts';

test('alarms ring by time and then in the order they were set, after any setting and clearing', () => {
  const change = fc.tuple(fc.nat(19), fc.option(fc.nat(10)));
  fc.assert(
    fc.property(fc.array(change, { maxLength: 200, size: 'max' }), (changes) => {
      const rung = [];
      const alarms = Array.from({ length: 20 }, (_, id) => new Alarm(() => rung.push(id)));
      const expected = new Map();
      for (const [id, at] of changes) {
        expected.delete(id);
        if (at === null) alarms[id].clear();
        else {
          alarms[id].set(at);
          expected.set(id, at);
        }
      }
      ringDueAlarms(10);
      expect(rung).toEqual([...expected].sort((a, b) => a[1] - b[1]).map(([id]) => id));
    }),
  );
});

test('an alarm never rings early', async () => {
  const start = now();
  const lateness = await Promise.all(
    Array.from(
      { length: 100 },
      (_, i) => new Promise((resolve) => new Alarm(() => resolve(now() - (start + i * 0.37))).set(start + i * 0.37)),
    ),
  );
  expect(Math.min(...lateness)).toBeGreaterThanOrEqual(0);
});
