import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { range, sorted, until } from '../support/agents.js';
import { loadwright, run, startScript } from '../support/cli.js';
import { closedUrl, serve } from '../support/servers.js';

async function steered(script, args = []) {
  const test = startScript(script, { args: ['--address=127.0.0.1:0', ...args] });
  const [, address] = await test.printed(/http:\/\/(\S+)\/v1\/status/);
  const call = async (method, path, body) => {
    const response = await fetch(`http://${address}/v1/${path}`, { method, body });
    return { status: response.status, ...(await response.json()) };
  };
  return {
    ...test,
    address,
    call,
    get: async (path) => (await call('GET', path)).data,
    patch: (attributes) =>
      call('PATCH', 'status', JSON.stringify({ data: { type: 'status', id: 'default', attributes } })),
    command: (...words) => loadwright([...words, '--address', address]),
  };
}

it.concurrent('a paused test waits, takes its setup data, and lingers with its results', async () => {
  const test = await steered(
    `import { check, group } from 'k6';
     export const options = { iterations: 4, thresholds: { checks: ['rate==1'] } };
     export const setup = () => (say('setup'), { a: 1 });
     export default (data) => group('visit homepage', () => check(__ITER, { early: (n) => n < 3 }) || say(data));`,
    ['--paused', '--linger'],
  );
  expect(await test.get('status')).toMatchObject({
    type: 'status',
    id: 'default',
    attributes: { paused: true, running: false },
  });
  expect(await test.call('POST', 'setup')).toMatchObject({
    data: { type: 'setupData', attributes: { data: { a: 1 } } },
  });
  await test.call('PUT', 'setup', JSON.stringify({ data: { attributes: { data: { a: 2 } } } }));
  expect((await test.command('resume')).stdout).toContain('paused: false\n');
  await test.printed(/stays until Ctrl-C/);

  expect((await test.get('status')).attributes).toMatchObject({ running: false, tainted: true, stopped: false });
  expect((await test.get('metrics/checks/')).attributes).toEqual({
    type: 'rate',
    contains: 'default',
    tainted: true,
    sample: { rate: 0.75 },
  });
  const { attributes } = (await test.get('metrics')).find(({ id }) => id === 'iteration_duration');
  expect([attributes.tainted, Object.keys(attributes.sample)]).toEqual([
    null,
    ['avg', 'max', 'med', 'min', 'p(90)', 'p(95)'],
  ]);
  const [root, child] = ['d41d8cd98f00b204e9800998ecf8427e', 'b0470a9324a4ae563b04e9ac49fbc9cf'];
  expect((await test.get('groups')).map(({ id }) => id)).toEqual([root, child]);
  expect(await test.get(`groups/${child}`)).toMatchObject({
    attributes: { path: '::visit homepage', checks: [{ name: 'early', passes: 3, fails: 1 }] },
    relationships: { parent: { data: { type: 'groups', id: root } } },
  });
  expect((await test.command('stats')).stdout).toMatch(/^iterations:\n(.*\n){4} {4}count: 4$/m);
  expect([(await test.call('PUT', 'setup', '{}')).status, (await test.patch({ paused: true })).status]).toEqual([
    409, 409,
  ]);
  test.child.kill('SIGINT');
  expect(await test.ended).toMatchObject({ code: 99, said: ['setup', { a: 2 }] });
});

it.concurrent('a pause moves every schedule, and drops nothing', async () => {
  const server = await serve();
  const test = await steered(`
    import { sleep } from 'k6';
    import exec from 'k6/execution';
    import http from 'k6/http';
    export const options = { scenarios: {
      rate: { executor: 'constant-arrival-rate', rate: 10, duration: '3s', preAllocatedVUs: 30, gracefulStop: '1s' },
      loop: { executor: 'constant-vus', duration: '3s' },
      late: { executor: 'per-vu-iterations', startTime: '2.5s' },
    } };
    export default () => { http.get('${server.url}/' + exec.scenario.name); sleep(0.05); };`);
  await until(() => server.requests.length > 3);
  await test.patch({ paused: true });
  await delay(1000);
  const before = server.requests.length;
  await delay(3500);
  expect(server.requests.length).toBe(before);
  await test.patch({ paused: false });
  const { code, metrics } = await test.ended;
  const after = server.requests.slice(before).map(({ url }) => url);
  expect([code, server.requests.filter(({ url }) => url === '/rate').length, metrics.dropped_iterations]).toEqual([
    0,
    30,
    undefined,
  ]);
  expect(new Set(after)).toEqual(new Set(['/rate', '/loop', '/late']));
  expect(metrics.loadwright_start_delay.max).toBeLessThan(3000);
  expect(metrics.iterations.count / metrics.iterations.rate).toBeLessThan(6.5);
});

it.concurrent('an externally controlled scenario is scaled and stopped, and bad requests change nothing', async () => {
  const test = await steered(
    `import { sleep } from 'k6';
     export const options = { scenarios: { knob: { executor: 'externally-controlled', vus: 1, maxVUs: 2, duration: 0 } } };
     export default () => { if (__ITER === 0) say(__VU); sleep(0.05); };
     export const teardown = () => say(0);`,
    ['--workers=2'],
  );
  const running = (count) => until(async () => (await test.get('metrics/vus'))?.attributes.sample.value === count);
  await running(1);
  expect(await test.command('scale', '--vus=3')).toMatchObject({
    code: 104,
    stderr: expect.stringContaining('more than vus-max'),
  });
  expect((await test.command('scale', '-u4', '-m5')).stdout).toContain('vus: 4\nvus-max: 5\n');
  await running(4);
  await test.patch({ vus: 2 });
  await running(2);

  const refusals = await Promise.all([
    ...['{', '[]', ''].map((body) => test.call('PATCH', 'status', body)),
    ...[{ vus: -1 }, { vus: 1.5 }, { paused: 'maybe' }, { paused: true, vus: 9 }].map(test.patch),
    ...['metrics/none', 'metrics/%', 'groups/1', 'other'].map((path) => test.call('GET', path)),
    test.call('DELETE', 'status'),
  ]);
  expect(refusals.map(({ errors }) => Number(errors[0].status))).toEqual([
    ...Array(7).fill(400),
    ...Array(4).fill(404),
    405,
  ]);
  for (const headers of [{ origin: 'https://example.com' }, { host: 'example.com' }]) {
    const [response] = await once(http.get(`http://${test.address}/v1/status`, { headers }), 'response');
    expect(response.resume().statusCode).toBe(403);
  }
  expect((await test.get('status')).attributes).toMatchObject({ paused: false, running: true, vus: 2 });
  await test.patch({ stopped: true });
  const { code, said, metrics } = await test.ended;
  expect([code, sorted(said), metrics.vus_max.max]).toEqual([103, range(5), 5]);
});

it.concurrent('an externally controlled scenario ends by itself', async () => {
  const script = `
    import { sleep } from 'k6';
    export const options = { scenarios: { knob: { executor: 'externally-controlled', vus: 2, duration: '0.5s' } } };
    export default () => { say(__VU); sleep(40); };`;
  const { code, said } = await run(script, { args: ['--address=127.0.0.1:0'] });
  expect([code, sorted(said)]).toEqual([0, [1, 2]]);
});

it.concurrent('a command says when no test answers', async () => {
  const { code, stderr } = await loadwright(['status', '-a', await closedUrl()]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('No test answers on 127.0.0.1:')]);
});
