import { describe, test } from 'vitest';
import { pass, run } from '../support/cli.js';
import { load } from '../support/scenarios.js';

const upTo = (length, from = 0) => Array.from({ length }, (_, index) => from + index);
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

describe.for([1, 4])('on %d workers', { concurrent: true }, (workers) => {
  const args = [`--workers=${workers}`];

  test('shared-iterations runs each iteration once', async ({ expect }) => {
    const { said, metrics } = await load(
      { s: { executor: 'shared-iterations', vus: 3, iterations: 1000 } },
      'say(exec.scenario.iterationInTest)',
      { args },
    );
    expect(sorted(said)).toEqual(upTo(1000));
    expect([metrics.iterations.count, metrics.vus_max.value]).toEqual([1000, 3]);
  });

  test('per-vu-iterations gives each VU its share', async ({ expect }) => {
    const { said } = await load(
      { s: { executor: 'per-vu-iterations', vus: 5, iterations: 3 } },
      'say(__VU * 10 + __ITER)',
      { args },
    );
    expect(sorted(said)).toEqual(upTo(5, 1).flatMap((vu) => upTo(3, vu * 10)));
  });

  test.for([
    ['shared-iterations', 100],
    ['per-vu-iterations', 300],
  ])('%s drops what maxDuration leaves unstarted', async ([executor, total], { expect }) => {
    const scenario = { executor, vus: 3, iterations: 100, maxDuration: '700ms', gracefulStop: '0s' };
    const { instance, dropped } = await load({ scenario }, 'sleep(0.2)', { args });
    expect(dropped).toBeGreaterThan(80);
    expect(instance.iterationsCompleted + instance.iterationsInterrupted + dropped).toBe(total);
  });

  test('constant-vus lets iterations finish within gracefulStop, and cuts the rest', async ({ expect }) => {
    const scenario = { executor: 'constant-vus', vus: 3, duration: '1s', gracefulStop: '1.5s' };
    const { said, instance, metrics } = await load(
      { scenario },
      'try { sleep(__VU === 3 ? 60 : 1.1); } finally { say(__VU); }',
      { args },
    );
    expect(sorted(said)).toEqual([1, 2]);
    expect(instance).toMatchObject({ iterationsCompleted: 2, iterationsInterrupted: 1, vusActive: 0 });
    expect([metrics.iterations.count, metrics.vus.max]).toEqual([2, 3]);
  });

  test('ramping-vus adds VUs in order, and gracefulRampDown cuts those it removes', async ({ expect }) => {
    const stages = [
      { duration: '900ms', target: 3 },
      { duration: '600ms', target: 3 },
      { duration: '0s', target: 1 },
      { duration: '500ms', target: 1 },
    ];
    const { said, instance } = await load(
      { s: { executor: 'ramping-vus', startVUs: 0, stages, gracefulRampDown: '100ms' } },
      'say(__VU, Date.now() - exec.scenario.startTime); sleep(2)',
      { args },
    );
    expect(sorted(said.map(([vu]) => vu))).toEqual([1, 2, 3]);
    for (const [vu, after] of said) expect(after).toBeGreaterThanOrEqual(vu * 300 - 2);
    expect(instance).toMatchObject({ iterationsCompleted: 1, iterationsInterrupted: 2 });
  });

  test.for([
    ['enough VUs', { rate: 30, preAllocatedVUs: 60 }, 0.01, 60, 0],
    ['fewer arrivals and VUs than workers', { rate: 1, preAllocatedVUs: 1, maxVUs: 2 }, 0, 2, 0],
    ['too few VUs', { rate: 30, preAllocatedVUs: 2, maxVUs: 3 }, 2.1, 3, 57],
  ])('constant-arrival-rate with %s', async ([, fields, seconds, started, expectedDrops], { expect }) => {
    const { said, dropped, metrics, instance } = await load(
      { s: { executor: 'constant-arrival-rate', duration: '2s', ...fields } },
      `say(Date.now() - exec.scenario.startTime); sleep(${seconds})`,
      { args },
    );
    expect([metrics.iterations.count, dropped]).toEqual([started, expectedDrops]);
    for (const [index, after] of sorted(said).entries())
      expect(after).toBeGreaterThanOrEqual((index * 1000) / fields.rate - 2);
    expect(instance.vusInitialized).toBeLessThanOrEqual(fields.maxVUs ?? fields.preAllocatedVUs);
    expect(instance.currentTestRunDuration).toBeGreaterThanOrEqual(2000);
  });

  test('ramping-arrival-rate starts or drops the area under its ramp, adding VUs with ids of their own', async ({
    expect,
  }) => {
    const stages = [
      { duration: '1s', target: 2000 },
      { duration: '500ms', target: 2000 },
    ];
    const { said, dropped, instance } = await load(
      { s: { executor: 'ramping-arrival-rate', stages, preAllocatedVUs: 0, maxVUs: 20 } },
      'if (__ITER === 0) say(__VU); sleep(0.05)',
      { args },
    );
    expect(instance.iterationsCompleted + dropped).toBe(2000);
    expect(sorted(said)).toEqual(upTo(20, 1));
  });
});

describe.concurrent('scenarios', () => {
  test('have their own function, variables, tags and start, and pass their VUs on', async ({ expect }) => {
    const { said, points, metrics } = await pass(
      `import exec from 'k6/execution';
      const once = { executor: 'per-vu-iterations', maxDuration: '1s', gracefulStop: '0s' };
      export const options = {
        tags: { team: 'run' },
        scenarios: {
          late: { ...once, exec: 'report', startTime: '1s' },
          early: { ...once, exec: 'report', env: { WHO: 'early', ONLY: 1 }, tags: { team: 'early' } },
          beside: { ...once, exec: 'other' },
        },
      };
      export function report() {
        const { scenario, vu, instance } = exec;
        say(scenario.name, __VU, __ENV.WHO, __ENV.ONLY, __ENV.WRITTEN, vu.iterationInInstance, vu.iterationInScenario, instance.currentTestRunDuration >= 1000);
        __ENV.WRITTEN = 'kept';
      }
      export function other() {}`,
      { args: ['-e', 'WHO=flag'], json: true },
    );
    expect(said).toEqual([
      ['early', 1, 'early', '1', null, 0, 0, false],
      ['late', 1, 'flag', null, 'kept', 1, 0, true],
    ]);
    expect(
      points('iterations')
        .map(({ tags }) => `${tags.scenario}:${tags.team}`)
        .sort(),
    ).toEqual(['beside:run', 'early:early', 'late:run']);
    expect(metrics.vus_max.value).toBe(2);
  });

  test.for([
    ['an endless loop', 'for (;;) {}'],
    ['one that catches everything, in a callback', '[1].forEach(() => { for (;;) try { while (true); } catch {} })'],
    ['an endless chain of promises', '(function again() { Promise.resolve().then(again); })()'],
    ['an interval that is never cleared', 'setInterval(() => {}, 10)'],
  ])('%s is cut when the graceful stop ends', async ([, body], { expect }) => {
    const scenario = { executor: 'constant-vus', vus: 2, duration: '300ms', gracefulStop: '200ms' };
    const { instance, stderr } = await load({ scenario }, body, { args: ['--workers=1'] });
    expect(instance).toMatchObject({ iterationsCompleted: 0, iterationsInterrupted: 2 });
    expect(stderr).not.toContain('stuck');
  });

  test('an endless loop leaves the other VUs of its worker running', async ({ expect }) => {
    const { instance } = await load(
      {
        spin: { executor: 'constant-vus', duration: '1.5s', gracefulStop: '0s' },
        work: { executor: 'per-vu-iterations', iterations: 10, maxDuration: '1.4s' },
      },
      "if (exec.scenario.name === 'spin') for (;;) {} sleep(0.001);",
      { args: ['--workers=1'] },
    );
    expect(instance).toMatchObject({ iterationsCompleted: 10, iterationsInterrupted: 1 });
  });

  test('a runaway regular expression fails the run, but leaves teardown and the summary', async ({ expect }) => {
    const { code, said, stdout } = await run(
      `import exec from 'k6/execution';
      export const options = { scenarios: { s: { executor: 'constant-vus', duration: '300ms', gracefulStop: 0 } } };
      export default () => /(a+)+$/.test('a'.repeat(60) + 'b');
      export const teardown = () => say(exec.instance.iterationsInterrupted);`,
    );
    expect([code, said, stdout]).toEqual([107, [1], expect.stringContaining('TOTAL RESULTS')]);
  });
});
