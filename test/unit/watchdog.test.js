import { afterEach, expect, test, vi } from 'vitest';
import { Watchdog } from '../../src/engine/watchdog.ts';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** The seconds after which a silent worker is called stuck, if the process gets `cpuAt(period)` ms in each 300 ms. */
function stuckAfter(cpuAt, { dueAt = 0, isHeard = false } = {}) {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  let [user, isStuck] = [0, false];
  vi.spyOn(process, 'cpuUsage').mockImplementation(() => ({ user, system: 0 }));
  const watchdog = new Watchdog(() => (isStuck = true));
  watchdog.watch(() => dueAt);
  for (let period = 1; period < 200; period++) {
    user += cpuAt(period) * 1000;
    if (isHeard && period % 5 === 0) watchdog.reset();
    vi.advanceTimersByTime(300);
    if (isStuck) return Math.round(period * 0.3);
  }
}

test.for([
  ['spins', 3, () => 300],
  ['spins beside seven others', 3, () => 2400],
  ['gets a fifth of a core', 15, () => 60],
  ['is blocked, or gets no turn', 30, () => 0],
  ['waits behind one long task of the main thread', 28, (period) => (period === 1 ? 10_000 : 0)],
])('a worker that %s is stuck after %d s', ([, seconds, cpuAt]) => expect(stuckAfter(cpuAt)).toBe(seconds));

test.for([{ isHeard: true }, { dueAt: Number.POSITIVE_INFINITY }])('a busy worker is not stuck with %o', (options) =>
  expect(stuckAfter(() => 300, options)).toBeUndefined(),
);
