// What goes wrong around the load generator must not reach the results.
import { execFileSync } from 'node:child_process';
import { constants, existsSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, test, vi } from 'vitest';
import { count, folderWith, loadwright, start, startScript } from '../support/cli.js';
import { serve } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const isLinux = process.platform === 'linux';
const SCRIPT = isLinux && systemProgram('script');

const asked = (server, url) =>
  vi.waitUntil(() => server.requests.some((request) => request.url === url), { timeout: 60_000, interval: 20 });

describe.concurrent.skipIf(process.platform === 'win32')('a log that nobody reads', () => {
  /** 40 MB in all, slowly enough for the main thread. The request in teardown shows that nothing has waited. */
  const printing = (url, line = "console.log('x'.repeat(100000))") => `import http from 'k6/http';
    export const options = { iterations: 400 };
    export default () => { http.get('${url}/load'); ${line}; };
    export function teardown() { http.get('${url}/teardown'); }`;
  const droppedIn = (text) => Number(/lacks (\d+) messages/.exec(text)?.[1]);

  test.for(['stderr', 'stdout'])('on %s holds nothing up, and what is dropped is counted', async (name, { expect }) => {
    const server = await serve();
    const { child, ended } = startScript(printing(server.url), { args: [`--log-output=${name}`] });
    child[name].pause();
    await asked(server, '/teardown');
    child[name].resume();
    const result = await ended;
    const [shown, dropped] = [count(result[name], '^x+$'), droppedIn(result[name])];
    expect([result.code, result.metrics.http_reqs.count, shown + dropped]).toEqual([0, 401, 400]);
    expect(shown).toBeLessThan(350);
  });

  test.for([
    ['--console-output=pipe', [], undefined, '^x+$', 400],
    ['--log-output=file=pipe', ['--http-debug=full'], '', '^(Request|Response):$', 802],
  ])('%s is no different', async ([flag, more, line, pattern, total], { expect }) => {
    const server = await serve((_, response) => response.end('y'.repeat(100_000)));
    const cwd = folderWith({ 'script.js': printing(server.url, line) });
    execFileSync('mkfifo', ['pipe'], { cwd });
    const fd = openSync(join(cwd, 'pipe'), constants.O_RDONLY | constants.O_NONBLOCK);
    const { ended } = startScript('', { cwd, args: [flag, ...more] });
    await asked(server, '/teardown');
    const text = Buffer.concat(await new Socket({ fd, writable: false }).toArray()).toString();
    const { code, stderr } = await ended;
    expect([code, count(text, pattern) + droppedIn(text + stderr)]).toEqual([0, total]);
  });

  test('does not keep a second Ctrl-C from ending the process', async ({ expect }) => {
    const server = await serve(({ url }, response) => url === '/load' && response.end());
    const { child, ended } = startScript(printing(server.url).replace('400', '20'));
    child.stderr.pause();
    await asked(server, '/teardown');
    await vi.waitUntil(() => !child.kill('SIGINT'), { timeout: 30_000, interval: 200 });
    child.stderr.resume();
    await ended;
    expect(child.signalCode).toBe('SIGINT');
  });
});

test.concurrent('a script that prints faster than the main thread can take loses only what is counted', async ({
  expect,
}) => {
  const script = "export default () => { for (let i = 0; i < 1000; i++) console.log('x'.repeat(30000)); };";
  const { stderr } = await startScript(script).ended;
  expect(count(stderr, '^x+$') + Number(/lacks (\d+) message/.exec(stderr)?.[1] ?? 0)).toBe(1000);
});

describe.concurrent.skipIf(process.platform === 'win32')('signals', () => {
  const looping = (url, duration) => `import http from 'k6/http'; import { sleep } from 'k6';
    export const options = { scenarios: { a: { executor: 'constant-vus', vus: 4, duration: '${duration}', gracefulStop: '0.3s' } } };
    export default () => { http.get('${url}/load'); sleep(0.2); };
    export function teardown() { http.get('${url}/teardown'); }`;

  test('a run that is suspended past its end is not stuck, and keeps its samples', async ({ expect }) => {
    const server = await serve();
    const { child, ended } = startScript(looping(server.url, '1s'), { args: ['--workers=4'] });
    await vi.waitUntil(() => server.requests.length > 4, { timeout: 60_000, interval: 20 });
    child.kill('SIGSTOP');
    await delay(4800);
    child.kill('SIGCONT');
    const { code, stderr, metrics } = await ended;
    expect([code, stderr]).toEqual([0, expect.not.stringContaining('stuck')]);
    expect(metrics.http_reqs.count).toBeGreaterThanOrEqual(Math.max(2, server.requests.length - 4));
  });

  test('under nohup, a run goes on after a hang-up', async ({ expect }) => {
    const server = await serve();
    const { child, ended } = startScript(looping(server.url, '1s'), { wrap: (command) => ['nohup', ...command] });
    await asked(server, '/load');
    child.kill('SIGHUP');
    const { code, metrics } = await ended;
    expect([code, server.requests.at(-1).url, metrics.http_reqs.count > 1]).toEqual([0, '/teardown', true]);
  });

  test.skipIf(!SCRIPT)('when its terminal closes, a run stops with teardown and the summary', async ({ expect }) => {
    const server = await serve();
    const cwd = folderWith({ 'script.js': looping(server.url, '2m') });
    // The shell passes the hang-up on, as a login shell does, and stays to note the exit code.
    const inTerminal = (command) => {
      const line = `${command.map((word) => `'${word}'`).join(' ')} & trap 'kill -HUP $!; kill -HUP $!' HUP; wait; wait $!; echo $? > code`;
      return [SCRIPT, '-qc', line, '/dev/null'];
    };
    const args = ['run', '--no-history', '--summary-export=summary.json', 'script.js'];
    const { child, ended } = start(args, { cwd, wrap: inTerminal, env: { SHELL: '/bin/sh' } });
    await asked(server, '/load');
    child.kill('SIGKILL');
    const { read } = await ended;
    expect(await vi.waitUntil(() => read('code'), { timeout: 60_000 })).toBe('105\n');
    expect([server.requests.at(-1).url, existsSync(join(cwd, 'summary.json'))]).toEqual(['/teardown', true]);
  });
});

test.concurrent.skipIf(!isLinux)(
  'a home folder that cannot be made costs only the cache and the history',
  async ({ expect }) => {
    const env = {
      HOME: '/proc/nohome',
      LOADWRIGHT_DATA_DIR: '',
      LOADWRIGHT_CACHE_DIR: '',
      XDG_DATA_HOME: '',
      XDG_CACHE_HOME: '',
    };
    const { code, stderr } = await loadwright(['run', '-q', '-'], { stdin: 'export default () => {};', env });
    expect([code, stderr]).toEqual([0, expect.stringContaining('/proc/nohome')]);
  },
);

test.concurrent.skipIf(process.platform === 'win32')(
  'a script that takes all descriptors for a while is still in the history',
  async ({ expect }) => {
    const stdin = `import fs from 'node:fs'; import { sleep } from 'k6';
    export default () => {
      const taken = [];
      try { for (;;) taken.push(fs.openSync('/dev/null')); } catch {}
      sleep(1.3);
      for (const each of taken) fs.closeSync(each);
    };`;
    const env = { LOADWRIGHT_DATA_DIR: folderWith() };
    const wrap = (command) => ['sh', '-c', 'ulimit -n 100 && exec "$@"', 'sh', ...command];
    expect(await loadwright(['run', '-q', '-'], { stdin, env, wrap })).toMatchObject({ code: 0, stderr: '' });
    expect((await loadwright(['history'], { env })).stdout).toContain('passed');
  },
);

test.concurrent('teardown can print any number of lines to a file', async ({ expect }) => {
  const script =
    'export default () => {}; export function teardown() { for (let i = 0; i < 200000; i++) console.log(i); }';
  const { read } = await startScript(script, { args: ['--console-output=lines'] }).ended;
  expect(read('lines') === `${[...Array(200_000).keys()].join('\n')}\n`).toBe(true);
});
