import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { run } from 'loadwright';
import { test, vi } from 'vitest';
import { folderWith, ROOT } from '../support/cli.js';
import { homeIn } from '../support/home.js';
import { serve } from '../support/servers.js';

const args = ['--no-history'];
const ENDLESS = `import http from 'k6/http'; import { sleep } from 'k6';
  export const options = { duration: '40s' };
  export default () => { http.get(__ENV.URL); sleep(0.05); };
  export const teardown = () => void http.get(__ENV.URL + '/teardown');`;

test.concurrent('a run gives its figures and its verdict, also when it fails', async ({ expect }) => {
  const cwd = folderWith({
    'a.js': `import { check } from 'k6'; import { Trend } from 'k6/metrics';
      const size = new Trend('size');
      export const options = { thresholds: { size: ['max<3', 'min>0'] } };
      export default () => { size.add(__ITER + Number(__ENV.FIRST)); check(__ITER, { even: (n) => n % 2 === 0 }); if (__ITER === 2) throw new Error('odd'); };
      export const handleSummary = () => ({ stdout: __ENV.BASE_URL ?? 'mine' });`,
  });
  const result = await run('a.js', { cwd, args, iterations: 3, env: { FIRST: '1' } });
  expect(result).toMatchObject({
    passed: false,
    exitCode: 99,
    reason: expect.stringContaining('size'),
    metrics: { size: { avg: 2, max: 3 }, checks: { passes: 2, fails: 1 } },
    thresholds: [
      { metric: 'size', condition: 'max<3', passed: false, value: 3 },
      { metric: 'size', condition: 'min>0', passed: true, value: 1 },
    ],
    checks: [{ name: 'even', passes: 2, fails: 1 }],
    errors: [{ message: expect.stringContaining('odd'), count: 1 }],
    stdout: 'mine',
  });
});

test.concurrent('a test that cannot start rejects with the reason', async ({ expect }) => {
  await expect(run('-missing.js', { args })).rejects.toMatchObject({
    exitCode: 107,
    message: expect.stringMatching(/^Cannot read the script -missing.js/),
  });
  await expect(run('a.js', { vu: 2 })).rejects.toThrow('Did you mean "vus"?');
  await expect(run('a.js', { duration: 30 })).rejects.toThrow("needs a unit, as in '30s'");
});

test.concurrent('a signal stops the test, which tears down and gives what it has measured', async ({ expect }) => {
  const stopper = new AbortController();
  const { url, requests } = await serve((_, response) => {
    response.end();
    if (requests.length === 2) stopper.abort();
  });
  const script = pathToFileURL(join(folderWith({ 'a.js': ENDLESS }), 'a.js'));
  const result = await run(script, { args, env: { URL: url }, signal: stopper.signal });
  expect([result.exitCode, requests.at(-1).url]).toEqual([105, '/teardown']);
  expect(result.metrics.http_reqs.count).toBeGreaterThan(1);
});

test.concurrent('the load ends with the program that started it', async ({ expect }) => {
  const { url, requests } = await serve((_, response) => {
    response.end();
    program.kill('SIGKILL');
  });
  const cwd = folderWith({ 'a.js': ENDLESS });
  const code = `import { run } from 'loadwright'; await run('a.js', ${JSON.stringify({ cwd, args, env: { URL: url } })});`;
  const program = spawn(process.execPath, ['--input-type=module', '-e', code], {
    cwd: ROOT,
    env: { ...homeIn(folderWith()), TMPDIR: cwd },
  });
  await vi.waitFor(() => expect(requests.at(-1)?.url).toBe('/teardown'), { timeout: 30_000 });
});
