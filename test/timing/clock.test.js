import { afterEach, expect, test, vi } from 'vitest';

afterEach(() => vi.restoreAllMocks());

test.for([-500, 500])('times agree with Date.now even if the origin is %d ms off', async (error) => {
  vi.spyOn(performance, 'timeOrigin', 'get').mockReturnValue(performance.timeOrigin + error);
  vi.resetModules();
  const { now, toEpoch } = await import('../../src/base/clock.ts');
  const [before, time, after] = [Date.now(), toEpoch(now()), Date.now()];
  expect(time).toBeGreaterThan(before - 100);
  expect(time).toBeLessThan(after + 100);
});
