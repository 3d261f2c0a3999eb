import { test } from 'vitest';
import { against } from '../support/requests.js';
import { load } from '../support/scenarios.js';
import { serve } from '../support/servers.js';

test('minIterationDuration pads an iteration without lengthening it', async ({ expect }) => {
  const { said, metrics } = await load({ s: { executor: 'per-vu-iterations', iterations: 3 } }, 'say(Date.now())', {
    args: ['--min-iteration-duration=400ms'],
  });
  expect(said[2] - said[0]).toBeGreaterThan(600);
  expect(metrics.iteration_duration.max).toBeLessThan(400);
});

test('arrivals that fall due between two timer ticks are not dropped while VUs keep up', async ({ expect }) => {
  const { instance, dropped } = await load(
    { s: { executor: 'constant-arrival-rate', rate: 4000, duration: '1s', preAllocatedVUs: 1 } },
    '',
  );
  expect(instance.iterationsCompleted + dropped).toBe(4000);
  // Taking one arrival a tick would drop three in four.
  expect(dropped).toBeLessThan(2000);
});

test('a worker that is held up does not keep its arrivals from the others', async ({ expect }) => {
  const { said } = await load(
    {
      hog: { executor: 'per-vu-iterations', startTime: '100ms' },
      open: { executor: 'constant-arrival-rate', rate: 10, duration: '1s', preAllocatedVUs: 2, maxVUs: 20 },
    },
    `if (exec.scenario.name === 'open') return say(Date.now() - exec.scenario.startTime), sleep(1);
      [1].forEach(() => { for (const end = Date.now() + 2500; Date.now() < end; ); });`,
    { args: ['--workers=2'] },
  );
  expect(said.filter((after) => after < 2000).length).toBeGreaterThan(5);
});

test('rps holds all workers together, and the wait is not part of the timings', async ({ expect }) => {
  const server = await serve();
  const { metrics } = await against(server, 'http.get(URL)', { args: ['--rps=10', '-u4', '-i16', '--workers=2'] });
  expect(metrics.http_reqs.count).toBe(16);
  expect(metrics.http_reqs.rate).toBeLessThan(16 / 1.5);
  expect(metrics.http_req_blocked.med + metrics.http_req_duration.med).toBeLessThan(metrics.iteration_duration.med / 2);
});
