import { expect, test } from 'vitest';
import { now } from '../../src/base/clock.ts';
import { Ticker } from '../../src/engine/ticker.ts';

test("the agents' wait for the start is in no reading of their health", async () => {
  const restarts = [];
  const generators = { lead: 50, gauge: { restart: () => restarts.push(now()) } };
  const ticker = new Ticker({ options: { warmUp: 0 }, loadStart: now() + 3_600_000 }, {}, {}, generators);
  ticker.start();
  await expect.poll(() => restarts.length, { timeout: 60_000 }).toBe(2);
  ticker.ended.abort();
  expect(restarts[1] - restarts[0]).toBeGreaterThan(generators.lead / 2);
});
