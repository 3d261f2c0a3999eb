import { beforeAll, describe, expect, it } from 'vitest';
import { coordinate, range, sorted, startAgent, until } from '../support/agents.js';
import { run } from '../support/cli.js';
import { freePort, REDIS_SERVER, startRedis } from '../support/redis-server.js';
import { certificate, serve } from '../support/servers.js';

/** Puts the time of day an hour ahead, and the monotonic clock a day, in every thread of a process. */
const SKEW = `
  const { hrtime } = process;
  process.hrtime = Object.assign(() => hrtime().map((part, at) => (at ? part : part + 86400)), hrtime);
  Object.defineProperty(performance, 'timeOrigin', { value: performance.timeOrigin + 36e5 });
  const { now } = Date;
  Date.now = () => now() + 36e5;`;

// The tests take turns on one pool, as a team's would. That also shows that each leaves the agents fit for the next.
describe.skipIf(!REDIS_SERVER)('three agents', () => {
  let redis;
  let agents;
  beforeAll(async () => {
    redis = await startRedis();
    agents = [
      { args: ['--workers=2'] },
      { files: { 'skew.cjs': SKEW }, env: { NODE_OPTIONS: '--require ./skew.cjs' } },
      {},
    ].map((options) => startAgent(redis.url, { ...options, stays: true }));
  });

  it('load a shared package once a worker', async () => {
    const script = `import { sleep } from 'k6';
      import { loadedBy, call } from './lib.js' with { shared: 'worker' };
      export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 30 } } };
      export default () => say(call(() => (sleep(0.001), loadedBy)));`;
    const files = { 'lib.js': 'export const loadedBy = Math.random(); export const call = (work) => work();' };
    const { said } = await coordinate(script, redis.url, 3, { files, args: ['--workers=1'] }).ended;
    expect(said).toHaveLength(30);
    expect(new Set(said).size).toBeLessThanOrEqual(6);
  });

  it('give what one machine gives, whatever their clocks say', async () => {
    const server = await serve();
    const script = `
      import { check, group } from 'k6';
      import exec from 'k6/execution';
      import http from 'k6/http';
      import { Trend } from 'k6/metrics';
      import { twice } from './lib.js';
      const size = new Trend('size');
      const factor = Number(open('./factor.txt'));
      export const options = {
        thresholds: { size: ['max<10'], 'http_reqs{scenario:rate}': ['count==20'] },
        scenarios: {
          shared: { executor: 'shared-iterations', vus: 3, iterations: 31 },
          rate: { executor: 'constant-arrival-rate', rate: 20, duration: '1s', preAllocatedVUs: 20 },
          last: { executor: 'per-vu-iterations', vus: 4, iterations: 2, startAfter: ['shared', 'rate'], setup: 'before', teardown: 'after' },
        },
      };
      const get = (path) => http.get(__ENV.TARGET + path, { tags: { name: 'any' } });
      export const setup = () => (get('/setup'), { from: 'test' });
      export const before = () => (get('/before'), { from: 'scenario' });
      export const after = (data) => void get('/after/' + data.from);
      export const teardown = (data) => void get('/teardown/' + data.from);
      export default function (data) {
        const { name, iterationInTest: n } = exec.scenario;
        get('/' + name + '/' + n + '/' + data.from);
        size.add(twice(n) * factor);
        group('g', () => check(n, { even: (n) => n % 2 === 0 }));
        if (name === 'last') say(__VU);
        if (n === 1 || n === 2) throw new Error('boom');
      }`;
    const given = (path) => ({
      files: { 'lib.js': 'export const twice = (n) => 2 * n;', 'factor.txt': '1.5' },
      env: { TARGET: server.url + path },
      json: true,
    });
    const began = Date.now();
    const [many, one] = await Promise.all([
      coordinate(script, redis.url, 3, given('/many')).ended,
      run(script, given('/one')),
    ]);

    const paths = (prefix) =>
      server.requests.flatMap(({ url }) => (url.startsWith(prefix) ? url.slice(prefix.length) : []));
    expect([many.code, one.code], many.stderr).toEqual([99, 99]);
    expect(paths('/many').toSorted()).toEqual(paths('/one').toSorted());
    const stages = paths('/many').map((path) => path.split('/')[1].replace('rate', 'shared'));
    expect(stages.filter((each, at) => each !== stages[at - 1])).toEqual([
      'setup',
      'shared',
      'before',
      'last',
      'after',
      'teardown',
    ]);
    const comparable = ({ summary, metrics, said, points, stdout }) => ({
      ...{ groups: summary.root_group, names: Object.keys(metrics).filter((name) => !name.startsWith('loadwright')) },
      ...{ size: metrics.size, checks: metrics.checks, vus: metrics.vus_max.max, ids: sorted(said) },
      counts: ['iterations', 'http_reqs', 'http_reqs{scenario:rate}'].map((name) => metrics[name].count),
      samples: sorted(points('size').map(({ value }) => value)),
      errors: stdout.match(/^.*boom.*$/gm),
    });
    expect(comparable(many)).toEqual(comparable(one));
    const times = many.points('http_reqs').map(({ time }) => Date.parse(time));
    expect(times.filter((time) => time < began || time > Date.now())).toEqual([]);
  });

  it('keep two tests apart, hand out each row once, and stop for abortOnFail', async () => {
    const feeding = `
      import { Feeder } from 'loadwright/data';
      const rows = new Feeder('rows', () => Array.from({ length: 40 }, (_, index) => index));
      export const options = { vus: 5, duration: '40s' };
      export const setup = () => say(rows.next());
      export default () => say(rows.next());`;
    const failing = `
      import { sleep } from 'k6';
      import { Counter } from 'k6/metrics';
      const calls = new Counter('calls');
      export const options = { vus: 1, duration: '40s', thresholds: { calls: [{ threshold: 'count<3', abortOnFail: true }] } };
      export default () => { calls.add(1); sleep(0.1); };`;
    const [fed, failed] = await Promise.all([
      coordinate(feeding, redis.url, 2).ended,
      coordinate(failing, redis.url, 1).ended,
    ]);
    expect([fed.code, sorted(fed.said), fed.metrics.iterations.count, fed.metrics.calls]).toEqual([
      0,
      range(40),
      39,
      undefined,
    ]);
    expect([failed.code, failed.stderr]).toEqual([99, expect.stringContaining('abortOnFail stopped the test')]);
  });

  it('fail a run in which one lacks the rows that the others have', async () => {
    const starved = await coordinate(
      `import { Feeder } from 'loadwright/data';
       const rows = new Feeder('rows', [1, 2, 3, 4, 5, 6]);
       const executor = 'per-vu-iterations';
       export const options = { scenarios: { buy: { executor, iterations: 6, exec: 'buy' }, look: { executor, vus: 2 } } };
       export const buy = () => say(rows.next());
       export default () => {};`,
      redis.url,
      3,
    ).ended;
    expect([starved.code, starved.summary.incomplete]).toEqual([
      97,
      expect.stringContaining(`others had ${6 - starved.said.length} of its 6 rows left`),
    ]);
  });

  it('all stop for an abort in one, and for Ctrl-C', async () => {
    const aborted = await coordinate(
      `import { sleep } from 'k6'; import exec from 'k6/execution';
       export const options = { vus: 3, duration: '40s' };
       export default () => { if (__VU === 2) { sleep(0.2); exec.test.abort('enough'); } sleep(40); };
       export const teardown = () => say('teardown');`,
      redis.url,
      3,
    ).ended;
    expect([aborted.code, aborted.said, aborted.stderr]).toEqual([
      108,
      ['teardown'],
      expect.stringContaining('test aborted: enough'),
    ]);

    const endless =
      "import { sleep } from 'k6'; export const options = { vus: 3, duration: '40s' }; export default () => { say(__VU); sleep(40); };";
    const interrupted = coordinate(endless, redis.url, 3);
    await interrupted.printed(/(=> \d.*){3}/s);
    interrupted.child.kill('SIGINT');
    expect(await interrupted.ended).toMatchObject({ code: 105, metrics: { vus_max: { max: 3 } } });
  });

  it('are paused, scaled and stopped through the coordinator', async () => {
    const script = `
      import { sleep } from 'k6';
      export const options = { scenarios: { knob: { executor: 'externally-controlled', vus: 1, maxVUs: 2, duration: 0 } } };
      export default () => { if (__ITER === 0) say(__VU); sleep(0.05); };`;
    const test = coordinate(script, redis.url, 2, { args: ['--address=127.0.0.1:0', '--paused'] });
    const [status] = await test.printed(/http:\S+\/v1\/status/);
    const patch = (attributes) => fetch(status, { method: 'PATCH', body: JSON.stringify({ data: { attributes } }) });
    const gauge = async () =>
      (await (await fetch(status.replace('status', 'metrics/vus'))).json()).data?.attributes.sample.value;
    await patch({ paused: false });
    await test.printed(/=> 1/);
    await patch({ vus: 5, 'vus-max': 6 });
    await until(async () => (await gauge()) === 5);
    await patch({ paused: true });
    await until(async () => (await gauge()) === 0);
    await patch({ stopped: true });
    const { code, said, metrics } = await test.ended;
    expect([code, sorted(said), metrics.vus_max.max]).toEqual([103, range(5, 1), 6]);
  });

  it('are too few for a test of four: no load, and no setup', async () => {
    const script = 'export const setup = () => say(1); export default () => say(2);';
    const { code, stderr, said } = await coordinate(script, redis.url, 4, { args: ['--agent-timeout=2s'] }).ended;
    expect([code, said, stderr]).toEqual([97, [], expect.stringMatching(/Only [0-3] of 4 agents came within 2s/)]);
  });

  it('exit when told to, and leave no key that stays', async () => {
    for (const { child } of agents) child.kill('SIGTERM');
    expect((await Promise.all(agents.map(({ ended }) => ended))).map(({ code }) => code)).toEqual([0, 0, 0]);
    const { admin } = redis;
    const lives = await Promise.all((await admin.keys('*')).map(async (key) => [key, await admin.pttl(key)]));
    expect(lives.length).toBeGreaterThan(0);
    expect(lives.filter(([, life]) => life === -1 || life > 60_000)).toEqual([]);
  });
});

it.skipIf(!REDIS_SERVER)(
  'an agent works over TLS, only for its token, and keeps secrets out of Redis and the logs',
  async () => {
    const [server, port, pems] = await Promise.all([serve(), freePort(), certificate('localhost')]);
    const tls = [`tls-port ${port}`, 'tls-cert-file cert.pem', 'tls-key-file key.pem', 'tls-auth-clients no'];
    const files = { 'cert.pem': pems.cert, 'key.pem': pems.key };
    const { admin } = await startRedis([...tls, 'requirepass pass/word1'], { files, password: 'pass/word1' });
    const written = [];
    await admin.connect();
    const monitor = await admin.monitor();
    monitor.on('monitor', (_, words) => written.push(...words));
    const url = `rediss://:pass%2Fword1@localhost:${port}`;
    const env = { NODE_EXTRA_CA_CERTS: 'cert.pem', LOADWRIGHT_AGENT_TOKEN: 'token-of-the-team' };
    const agent = startAgent(url, { files, env });
    const unsigned = await coordinate('export const setup = () => say(1); export default () => say(2);', url, 1, {
      files,
      env: { NODE_EXTRA_CA_CERTS: 'cert.pem' },
    }).ended;
    expect([unsigned.code, unsigned.said, unsigned.stderr]).toEqual([
      97,
      [],
      expect.stringContaining('is not signed with its token'),
    ]);
    await agent.printed(/has refused a job/);

    const script = `
      import http from 'k6/http';
      import secrets from 'k6/secrets';
      export const setup = () => secrets.get('first');
      export default async function (first) {
        const second = await secrets.get('second');
        const all = [first, second, __ENV.GIVEN, __ENV['unnamed'.toUpperCase()] ?? 'absent', __ENV.LOADWRIGHT_AGENT_TOKEN ?? 'absent'];
        http.get('${server.url}/' + all.join('/'), { tags: { name: 'any' } });
        say(first + ' ' + second);
      }`;
    const args = ['--secret-source=mock=first=hidden-one,second=hidden-two', '-e', 'GIVEN=hidden-three'];
    const result = await coordinate(script, url, 1, { files, env: { ...env, UNNAMED: 'stays' }, args }).ended;
    const agentResult = await agent.ended;
    monitor.disconnect();
    expect(
      server.requests.map(({ url }) => url),
      result.stderr,
    ).toEqual(['/hidden-one/hidden-two/hidden-three/absent/absent']);
    expect([result.said.length, agentResult.code]).toEqual([1, 0]);
    expect(written).toContain('XADD');
    const seen = [result.stdout, result.stderr, agentResult.stderr, ...written].join();
    expect(seen.match(/hidden-\w+|token-of-the-team|word1|k6\/secrets/g)).toBeNull();
  },
);

it('--agents without a Redis is refused', async () => {
  const { code, stderr } = await run('export default () => {};', { args: ['--agents=2'] });
  expect([code, stderr]).toEqual([104, expect.stringContaining('--agents needs --redis URL')]);
});
