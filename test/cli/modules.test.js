import { describe, test } from 'vitest';
import { count, pass, run } from '../support/cli.js';

const ATTEMPT = 'const attempt = (action) => { try { return action(); } catch (error) { return error.message; } };';

describe.concurrent('k6', () => {
  test('checks and groups may block, and tag what is inside them', async ({ expect }) => {
    const { said, points } = await pass(
      `import { check, group, sleep } from 'k6'; ${ATTEMPT}
      export default function () {
        say(group('outer', () => group('inner', () => {
          sleep(0.05);
          return check(2, { two: (n) => (sleep(0.001), n === 2), three: (n) => n === 3, plain: 'yes' }, { kind: 7 });
        })));
        say(attempt(() => group('broken', () => check(null, { throws: (r) => r.status, skipped: true }))));
        say(attempt(() => group('async', async () => {})), attempt(() => check(1, { async: async () => false })));
        say(check(1, { last: true }));
      }`,
      { json: true },
    );
    expect(said).toEqual([
      false,
      expect.stringContaining('null'),
      Array(2).fill(expect.stringContaining('async')),
      true,
    ]);
    expect(points('checks').map(({ value, tags }) => [tags.group, tags.check, value, tags.kind])).toEqual([
      ['::outer::inner', 'two', 1, '7'],
      ['::outer::inner', 'three', 0, '7'],
      ['::outer::inner', 'plain', 1, '7'],
      ['::broken', 'throws', 0, undefined],
      ['', 'async', 0, undefined],
      ['', 'last', 1, undefined],
    ]);
    const durations = points('group_duration');
    expect(durations.map(({ tags }) => tags.group)).toEqual(['::outer::inner', '::outer', '::broken']);
    expect(durations[0].value).toBeGreaterThanOrEqual(51);
  });

  test('randomSeed gives a VU its own repeatable sequence', async ({ expect }) => {
    const { said } = await pass(
      `import { randomSeed, sleep } from 'k6';
      export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 3 } } };
      if (__VU < 3) randomSeed(42);
      export default () => say(__VU, [1, 2, 3].map(() => (sleep(0.001), Math.random())));`,
      { args: ['--workers=1'] },
    );
    const [first, second, third] = said.sort().map(([, numbers]) => numbers);
    expect(first).toEqual(second);
    expect(new Set([...first, ...third].filter((number) => number >= 0 && number < 1)).size).toBe(6);
  });
});

describe.concurrent('k6/metrics', () => {
  test('the four types add up across workers, and names may have spaces', async ({ expect }) => {
    const { metrics, stderr } = await pass(
      `import { Counter, Gauge, Rate, Trend } from 'k6/metrics'; import exec from 'k6/execution';
      const [total, level, even, time] = [new Counter('total items'), new Gauge('level'), new Rate('even'), new Trend('time', true)];
      export const options = { vus: 4, iterations: 100, thresholds: { 'total items{odd:true}': ['count==2500'] } };
      export default function () {
        const n = exec.scenario.iterationInTest + 1;
        total.add(n, { odd: n % 2 === 1 }); level.add(n); even.add(n % 2 === 0); time.add(String(n));
        time.add(undefined); time.add(null); time.add(NaN);
      }
      export const teardown = () => level.add(-5);`,
      { args: ['--workers=3', '--summary-trend-stats=count,avg,med,p(99.9)'] },
    );
    expect(metrics).toMatchObject({
      'total items': { count: 5050 },
      level: { value: -5, min: -5, max: 100 },
      even: { passes: 50, fails: 50, value: 0.5 },
    });
    expect(metrics.time).toEqual({ count: 100, avg: 50.5, med: 50.5, 'p(99.9)': expect.closeTo(99.901, 9) });
    expect(count(stderr, 'takes a number')).toBe(3);
  });

  test('work without new, and add works apart from its metric', async ({ expect }) => {
    const { metrics, said } = await pass(
      `import { Counter } from 'k6/metrics'; const hits = Counter('hits'); const { add } = hits;
      export default () => say(add(2), hits instanceof Counter, hits.name);`,
    );
    expect([metrics.hits.count, said]).toEqual([2, [[true, true, 'hits']]]);
  });

  test('are declared in the init context, with one type for a name', async ({ expect }) => {
    const { said } = await pass(
      `import { Counter, Trend } from 'k6/metrics'; ${ATTEMPT}
      const clash = attempt(() => new Trend('http_reqs'));
      export default () => say(clash, attempt(() => new Counter('late')));`,
    );
    expect(said).toEqual([
      [expect.stringContaining('already exists as a counter'), expect.stringContaining('init context')],
    ]);
  });
});

describe.concurrent('k6/data', () => {
  test('a SharedArray is built once in the process, even one that only later VUs ask for', async ({ expect }) => {
    const { said } = await pass(
      `import { SharedArray } from 'k6/data';
      export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 6 } } };
      const build = (name) => new SharedArray(name, () => (say('built ' + name), [Math.random()]));
      const arrays = [build('all'), __VU > 0 && build('later')];
      export default () => say(arrays.map((array) => array[0]));`,
      { args: ['--workers=3'] },
    );
    expect(said.filter((value) => typeof value === 'string')).toEqual(['built all', 'built later']);
    expect(said.filter(Array.isArray)).toEqual(Array(6).fill(said.find(Array.isArray)));
  });

  test('it reads like an array, hands out copies and refuses changes', async ({ expect }) => {
    const { said } = await pass(
      `import { SharedArray } from 'k6/data'; import { sleep } from 'k6'; ${ATTEMPT}
      const users = new SharedArray('users', () => JSON.parse(open('users.json')));
      export default function () {
        users[0].name = 'changed';
        say(users.length, users[0], users[2] === undefined, [...users].length, users.map((user) => (sleep(0.001), user.name)), users);
        say(attempt(() => users.push(1)), attempt(() => new SharedArray('late', () => [])));
      }`,
      { files: { 'users.json': '[{ "name": "é" }, { "name": "b" }]' } },
    );
    expect(said).toEqual([
      [2, { name: 'é' }, true, 2, ['é', 'b'], [{ name: 'é' }, { name: 'b' }]],
      [
        expect.stringContaining('read-only'),
        expect.stringContaining('new SharedArray must be called in the init context'),
      ],
    ]);
  });
});

describe.concurrent('k6/execution', () => {
  test("a VU's tags and metadata last across iterations, and can be deleted", async ({ expect }) => {
    const { said, points, stderr } = await pass(
      `import exec from 'k6/execution';
      export default function () {
        const { tags, metadata } = exec.vu.metrics;
        if (__ITER === 0) { tags.plan = 5; tags.bad = {}; metadata.trace = 'abc'; }
        if (__ITER === 2) { delete exec.vu.tags.plan; delete metadata.trace; }
        say({ ...tags }, exec.vu.idInTest, exec.scenario.progress);
      }`,
      { args: ['-i4', '--system-tags=scenario,iter'], json: true },
    );
    expect(said[1]).toEqual([{ scenario: 'default', plan: '5' }, 1, 0.25]);
    expect(
      points('iterations').map(({ tags, metadata }) => [tags.plan, metadata.trace, tags.iter, 'group' in tags]),
    ).toEqual([
      ['5', 'abc', '0', false],
      ['5', 'abc', '1', false],
      [undefined, undefined, '2', false],
      [undefined, undefined, '3', false],
    ]);
    expect(stderr).toContain('tags.bad must be a string');
  });

  test('there is no scenario in setup', async ({ expect }) => {
    const { code, stderr } = await run(
      "import exec from 'k6/execution'; export const setup = () => exec.scenario.name; export default () => {};",
    );
    expect([code, stderr]).toEqual([107, expect.stringContaining('only available in an iteration')]);
  });
});

test.concurrent('k6/encoding has four alphabets, and refuses what is not in them', async ({ expect }) => {
  const { said } = await pass(
    `import encoding, { b64decode } from 'k6/encoding'; ${ATTEMPT}
    const bytes = open('bytes.bin', 'b');
    export default function () {
      const variants = [undefined, 'rawstd', 'url', 'rawurl'];
      say(variants.map((variant) => encoding.b64encode(bytes, variant)));
      say(variants.map((variant) => [...new Uint8Array(b64decode(encoding.b64encode(bytes, variant), variant))]));
      say(b64decode('w6k=', 'std', 's'), attempt(() => b64decode('-_8=')), attempt(() => b64decode('w6k')));
    }`,
    { files: { 'bytes.bin': Buffer.from([251, 255]) } },
  );
  const illegal = expect.stringContaining('illegal base64');
  expect(said).toEqual([['+/8=', '+/8', '-_8=', '-_8'], Array(4).fill([251, 255]), ['é', illegal, illegal]]);
});
