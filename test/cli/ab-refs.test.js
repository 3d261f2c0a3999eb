import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { test } from 'vitest';
import { actionStep } from '../support/action.js';
import { folderWith } from '../support/cli.js';
import { serveGitHub } from '../support/github.js';
import { BUILD, LOAD, QUICK, SLOW, START, serverProject } from '../support/revisions.js';

const AB = ['ab', 'get.js', '--base-ref', 'main', '--start', START, ...LOAD];

test.concurrent('the working tree is judged against a commit, in new processes under equal limits', async ({
  expect,
}) => {
  const repo = serverProject();
  const sha = repo.commit().slice(0, 7);
  repo.write({ 'app/delay': SLOW });
  const logs = join(repo.home, 'logs');
  const limits = ['--cpus', '1', '--memory', '500MB', '--ready', '/health', '--logs', logs];
  const rounds = ['--rounds', '3', '--json'];
  const { code, stdout, read } = await repo.begin([...AB, '--build', `${BUILD}; echo done`, ...limits, ...rounds])
    .ended;
  expect(JSON.parse(stdout)).toMatchObject({
    verdict: 'regressed',
    baseline: [`main (${sha})`],
    candidate: [`working tree (${sha} with changes)`],
  });
  const starts = repo.starts();
  expect(starts.map(({ side, delay }) => `${side} ${delay}`).sort()).toEqual([
    ...Array(3).fill(`base ${QUICK}`),
    ...Array(3).fill(`candidate ${SLOW}`),
  ]);
  expect(['pid', 'cwd', 'cores'].map((key) => new Set(starts.map((each) => each[key])).size)).toEqual([6, 2, 1]);
  if (process.platform === 'linux' && availableParallelism() > 1) expect(starts[0].cores).toMatch(/^\d+$/);
  expect([read(`logs/${sha}/build.log`), read('logs/working-tree/build.log')]).toEqual(['done\n', 'done\n']);
  expect([code, repo.leftOver(), repo.git(['status', '--porcelain'])]).toEqual([99, [], 'M app/delay']);
});

test.concurrent('after SIGKILL no server and no worktree is left', async ({ expect }) => {
  const repo = serverProject();
  repo.commit();
  const { child, ended } = repo.begin([...AB, '--build', BUILD]);
  await expect.poll(() => repo.starts().length, { timeout: 20_000 }).toBe(2);
  child.kill('SIGKILL');
  await ended;
  await expect.poll(repo.leftOver, { timeout: 20_000 }).toEqual([]);
});

test.concurrent('flags that do not go together are refused before anything is built', async ({ expect }) => {
  const repo = serverProject();
  repo.commit();
  for (const [args, message] of [
    [[...AB, '--base', 'http://127.0.0.1:1'], '--base does not go with --base-ref'],
    [['ab', 'get.js', '--start', START], '--start needs --base-ref'],
    [[...AB, '--url', 'http://127.0.0.1:8080'], 'each needs a port of its own'],
  ])
    expect(await repo.begin(args).ended).toMatchObject({ code: 104, stderr: expect.stringContaining(message) });
});

test.concurrent('the action compares a pull request with its base, and its build sees no token', async ({ expect }) => {
  const github = await serveGitHub();
  github.addIssue({ pull_request: {} });
  const repo = serverProject();
  const stale = repo.commit();
  const base = repo.commit({ other: '' });
  repo.git(['checkout', '-qb', 'pull', stale]);
  const head = repo.commit({ 'app/delay': SLOW });
  repo.git(['checkout', '-qb', 'merged', base]);
  repo.git(['merge', '-q', '--no-edit', 'pull']);
  const clone = folderWith();
  repo.git(['clone', '-q', '--depth=1', `file://${repo.folder}`, clone]);
  const [event, seen] = ['event.json', 'seen'].map((name) => join(repo.home, name));
  writeFileSync(event, JSON.stringify({ pull_request: { number: 1, base: { sha: stale }, head: { sha: head } } }));

  const inputs = { script: 'get.js', 'working-directory': join(clone, 'app'), start: START, args: LOAD.join(' ') };
  const { GITHUB_TOKEN } = github.env;
  const env = { ...repo.env, GITHUB_EVENT_PATH: event, GITHUB_TOKEN, RUNNER_TEMP: repo.home };
  const step = (build) => actionStep(github, { ...inputs, build }, clone, env);
  const slower = await step(`${BUILD}; env > ${seen}`);
  expect([slower.code, slower.read('outputs')]).toEqual([99, 'exit-code=99\ncomparison=regressed\n']);
  expect(github.comments[0].body).toMatch(
    new RegExp(`Shop against its base: regressed.*Baseline ${base.slice(0, 7)}`, 's'),
  );
  expect(readFileSync(seen, 'utf8')).toContain('EVENTS=');
  expect(readFileSync(seen, 'utf8')).not.toMatch(new RegExp(`${GITHUB_TOKEN}|GITHUB_OUTPUT`));

  const broken = await step('echo secret; false');
  expect([broken.code, broken.read('outputs')]).toEqual([110, 'exit-code=110\ncomparison=\n']);
  expect(github.comments).toMatchObject([{ body: expect.stringContaining('Shop did not run to its end') }]);
  expect(github.comments[0].body).not.toContain('secret');

  repo.git(['-C', clone, 'config', 'http.https://github.com/.extraheader', 'AUTHORIZATION: basic eA==']);
  expect(await step(BUILD)).toMatchObject({ code: 104, stdout: expect.stringContaining('persist-credentials: false') });
});
