import { join } from 'node:path';
import { test } from 'vitest';
import { coordinate, startAgent } from '../support/agents.js';
import { folderWith, loadwright, run } from '../support/cli.js';
import { REDIS_SERVER, startRedis } from '../support/redis-server.js';

/** `wait` is 900 around the middle of the third second, and else 10. Its mean over the run is far below 150. */
const script = (thresholds, duration = '6s') => `import { sleep } from 'k6';
  import exec from 'k6/execution';
  import { Trend } from 'k6/metrics';
  const wait = new Trend('wait');
  export const options = { vus: 2, duration: '${duration}', thresholds: { wait: ${JSON.stringify(thresholds)} } };
  export default () => {
    const at = Date.now() - exec.scenario.startTime;
    wait.add(at > 2250 && at < 2750 ? 900 : 10);
    sleep(0.02);
  };`;

const SCRIPT = script([
  'avg<150',
  { threshold: 'avg<150', window: '1s' },
  { threshold: 'max<150', from: '4s' },
  { threshold: 'max<150', from: '1s', until: '4s' },
]);
const CROSSED = {
  'avg<150': false,
  'avg<150 in every 1s': true,
  'max<150 from 4s': false,
  'max<150 from 1s until 4s': true,
};
const WORST = /'avg<150 in every 1s' on 'wait' was [\d.]+ at worst, from [123]s to [345]s/;

test.concurrent('a spike that the whole run hides fails its window, in the run and in its reports', async ({
  expect,
}) => {
  const file = join(folderWith(), 'a.lwrun');
  const result = await run(SCRIPT, { args: [`-orun=${file}`, '-ojunit=junit.xml'] });
  expect([result.code, result.metrics.wait.thresholds]).toEqual([99, CROSSED]);
  expect(result.stderr).toMatch(WORST);
  expect(result.read('junit.xml')).toContain('at worst, from');
  const { stdout } = await loadwright(['report', file]);
  expect(stdout).toMatch(/✗ 'avg<150 in every 1s' avg=[\d.]+ at worst[\s\S]*✓ 'max<150 from 4s' max=10\n/);
});

test.concurrent('merge judges them on all parts', async ({ expect }) => {
  const folder = folderWith();
  await Promise.all(
    ['0:1/2', '1/2:1'].map((segment, at) =>
      run(SCRIPT, { args: ['--execution-segment', segment, `-orun=${folder}/${at}.lwrun`] }),
    ),
  );
  const { code, stdout } = await loadwright(['merge', folder]);
  expect(code).toBe(99);
  expect(stdout).toMatch(
    /✓ 'avg<150' [\s\S]*✗ 'avg<150 in every 1s' avg=[\d.]+ at worst[\s\S]*✓ 'max<150 from 4s' max=10\n/,
  );
});

test.concurrent.skipIf(!REDIS_SERVER)('so does a coordinator', async ({ expect }) => {
  const { url } = await startRedis();
  for (let each = 0; each < 2; each++) startAgent(url);
  const result = await coordinate(SCRIPT, url, 2).ended;
  expect([result.code, result.metrics.wait.thresholds]).toEqual([99, CROSSED]);
  expect(result.stderr).toMatch(WORST);
});

test.concurrent('a failed window aborts, and a stretch that never came is a doubt', async ({ expect }) => {
  const thresholds = [
    { threshold: 'max<150', window: '2s', abortOnFail: true },
    { threshold: 'max<1', from: '50s' },
  ];
  const { code, stdout, stderr } = await run(script(thresholds, '1m'));
  expect([code, stderr]).toEqual([99, expect.stringContaining('abortOnFail stopped the test')]);
  expect(stdout).toMatch(/max=900 at worst[\s\S]*'max<1 from 50s' no data[\s\S]*no-data: /);
});
