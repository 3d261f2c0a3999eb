import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, describe, test } from 'vitest';
import { pass, run, startScript } from '../support/cli.js';

let sessions = 0;
const server = createServer((request, response) => {
  if (request.url === '/login') response.setHeader('Set-Cookie', `session=${++sessions}`);
  if (request.url === '/visit') response.setHeader('Set-Cookie', 'visit=1');
  response.end(request.headers.cookie ?? '');
}).listen(0, '127.0.0.1');
await once(server, 'listening');
afterAll(() => server.close());
const URL = `http://127.0.0.1:${server.address().port}`;

const script = (
  options,
  code,
) => `import { sleep } from 'k6'; import exec from 'k6/execution'; import http from 'k6/http';
  export const options = ${JSON.stringify(options)}; ${code}`;
const ONCE = { executor: 'per-vu-iterations' };

describe.concurrent('the stages of a scenario', () => {
  test('setup, teardown and startAfter follow the real ends, and pass the data on', async ({ expect }) => {
    const scenarios = {
      last: { ...ONCE, startAfter: ['first', 'second'], startTime: '200ms' },
      first: { ...ONCE, vus: 2, setup: 'seed', teardown: 'clean', env: { WHO: 'one' } },
      second: { ...ONCE, startAfter: 'first', setup: 'check' },
    };
    const { said, metrics } = await pass(
      script(
        { scenarios },
        `const note = (what, data) => say(what + ' ' + exec.scenario.name + ' ' + data, Date.now());
        export const setup = () => 'all';
        export function seed(data) { sleep(0.1); note('seed', data); return __ENV.WHO; }
        export function check(data) { note('check', data); }
        export default function (data) { sleep(0.05); note('run', data); }
        export async function clean(data) { sleep(0.1); note('clean', data); }
        export function teardown(data) { say('teardown ' + data, 0); }`,
      ),
      { args: ['--workers=2'] },
    );
    expect(said.map(([text]) => text)).toEqual([
      ...['seed first all', 'run first one', 'run first one', 'clean first one'],
      ...['check second all', 'run second all', 'run last all', 'teardown all'],
    ]);
    expect(said[6][1] - said[5][1]).toBeGreaterThanOrEqual(245);
    expect([metrics.iterations.count, metrics.vus_max.value]).toEqual([4, 2]);
  });

  test('a setup that throws stops the test, and only what was set up is torn down', async ({ expect }) => {
    const long = { executor: 'constant-vus', duration: '1m' };
    const scenarios = {
      running: { ...long, teardown: 'clean' },
      broken: { ...long, startTime: '100ms', setup: 'seed', teardown: 'clean' },
      waiting: { ...long, startAfter: 'broken', teardown: 'clean' },
    };
    const { code, said, stderr } = await run(
      script(
        { scenarios },
        `export function seed() { throw new Error('no database'); }
        export default () => sleep(0.1);
        export const clean = () => say(exec.scenario.name);
        export const teardown = () => say('test');`,
      ),
    );
    expect([code, said]).toEqual([107, ['running', 'test']]);
    expect(stderr).toContain('the script threw in seed(): Error: no database');
  });

  test('setupVU logs each VU in once, and the VU keeps its cookies and the result', async ({ expect }) => {
    const scenarios = {
      loop: { ...ONCE, vus: 2, iterations: 2 },
      rate: { executor: 'constant-arrival-rate', rate: 6, duration: '1s', preAllocatedVUs: 3, startAfter: 'loop' },
      guest: { ...ONCE, startAfter: 'rate', setupVU: 'anonymous' },
    };
    const { said, points, metrics } = await pass(
      script(
        { setupVU: 'login', scenarios },
        `export const setup = () => 'secret';
        export async function login(data) {
          const session = http.get('${URL}/login').cookies.session[0].value;
          sleep(0.5);
          return { data, cookie: () => 'session=' + session };
        }
        export const anonymous = () => ({ data: 'secret', cookie: () => '' });
        export default function (data, user) { say(http.get('${URL}/visit').body === user.cookie(), user.data); }`,
      ),
      { json: true, args: ['--workers=2'] },
    );
    expect(said).toEqual(Array(11).fill([true, 'secret']));
    expect(points('http_reqs').filter(({ tags }) => tags.group === '::setupVU')).toHaveLength(3);
    expect(Math.max(metrics.iteration_duration.max, metrics.loadwright_start_delay.max)).toBeLessThan(500);
  });

  test('a setupVU that throws fails that iteration, and is tried again', async ({ expect }) => {
    const { said, stdout } = await pass(
      script(
        { iterations: 3 },
        `let tries = 0; options.setupVU = login;
        export function login() { if (++tries === 1) throw new Error('try later'); return tries; }
        export default (_, user) => say(user);`,
      ),
    );
    expect(said).toEqual([2, 2]);
    expect(stdout).toContain('1 × Error: try later');
  });

  test('Ctrl-C ends a setupVU that runs ahead of its scenario', async ({ expect }) => {
    const hooks = { setup: 'seed', setupVU: 'login', teardown: 'clean' };
    const s = { executor: 'constant-arrival-rate', rate: 1, duration: '1s', preAllocatedVUs: 100, ...hooks };
    const started = startScript(
      script(
        { scenarios: { s } },
        `export const seed = () => 1; export const clean = (data) => say(data); export default () => say('run');
        export function login() { console.log('logging in'); sleep(60); }`,
      ),
    );
    await started.printed(/logging in/);
    started.child.kill('SIGINT');
    expect(await started.ended).toMatchObject({ code: 105, said: [1] });
  });

  test('a hook that is given as a function must be exported too', async ({ expect }) => {
    const { code, stderr } = await run('export const options = { setupVU() {} }; export default () => {};');
    expect([code, stderr]).toEqual([
      104,
      expect.stringContaining('setupVU: expected the name of an exported function'),
    ]);
  });

  test('a hook must be exported', async ({ expect }) => {
    const { code, stderr } = await run(
      script(
        { scenarios: { s: { ...ONCE, teardown: 'claen' } } },
        'export default () => {}; export function clean() {}',
      ),
    );
    expect(code).toBe(104);
    expect(stderr).toContain(
      'options.scenarios.s.teardown: the script exports no function named "claen". Did you mean',
    );
  });
});

describe.concurrent('a warm-up', () => {
  test('is left out of the summary, the thresholds and the rates', async ({ expect }) => {
    const { metrics, points, stdout, said } = await pass(
      script(
        {
          scenarios: { s: { executor: 'constant-vus', vus: 2, duration: '1.3s', setup: 'seed' } },
          thresholds: { early: ['count==0'] },
        },
        `import { Counter } from 'k6/metrics';
        const early = new Counter('early');
        export function seed() { early.add(1); sleep(0.8); }
        export default function () {
          if (__ITER === 0) { early.add(1); say(exec.scenario.startTime); throw new Error('cold'); }
          sleep(0.002);
        }`,
      ),
      { json: true, args: ['--warm-up=750ms', '--workers=2'] },
    );
    const timesOf = (isWarm) =>
      points('iterations').flatMap(({ time, metadata }) =>
        'warm_up' in (metadata ?? {}) === isWarm ? Date.parse(time) : [],
      );
    expect(metrics.iterations.count).toBe(timesOf(false).length);
    expect(Math.max(...timesOf(true))).toBeLessThanOrEqual(said[0] + 800);
    expect(Math.min(...timesOf(false))).toBeGreaterThanOrEqual(said[0] + 700);
    expect(metrics.iterations.count / metrics.iterations.rate).toBeLessThan(1.3);
    expect(stdout).toContain('The first 750ms of the load were a warm-up');
    expect(stdout).not.toContain('cold');
  });

  test.for([
    ['--duration=5s', 'is a part of the load, which lasts 5s'],
    ['--iterations=1', 'the load ended within the warm-up'],
  ])('that swallows the whole of %s is no pass', async ([flag, message], { expect }) => {
    const { code, stderr } = await run('export default () => {}', { args: ['--warm-up=5s', flag] });
    expect([code, stderr]).toEqual([104, expect.stringContaining(message)]);
  });
});
