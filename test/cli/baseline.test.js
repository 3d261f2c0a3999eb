import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { test } from 'vitest';
import { folderWith, loadwright, ROOT } from '../support/cli.js';

// These runs are too short for a verdict on real times, so nothing here depends on how fast the machine is.
const SCRIPT = `import { check } from 'k6';
import { Trend } from 'k6/metrics';
const wait = new Trend('wait', true);
export const options = { iterations: 40 };
export default function () {
  wait.add(10);
  check(null, { works: () => !__ENV.BROKEN });
}`;

function workplace(files, data = folderWith()) {
  const root = folderWith(files);
  const command = (folder, ...args) =>
    loadwright(args, { cwd: join(root, folder), env: { LOADWRIGHT_DATA_DIR: data } });
  const history = async (folder, ...args) => JSON.parse((await command(folder, 'history', ...args, '--json')).stdout);
  return { root, command, history, run: (folder, ...args) => command(folder, 'run', '-q', ...args) };
}

test.concurrent('a retry of a broken build fails against last-passed, and last warns of it', async ({ expect }) => {
  const { run, command } = workplace({ 'script.js': SCRIPT });
  const first = await run('.', '--baseline=last-passed', 'script.js');
  expect([first.code, first.stderr]).toEqual([0, expect.stringContaining('nothing is compared')]);
  const broken = (...flags) => run('.', '-e', 'BROKEN=1', ...flags, 'script.js');
  expect((await broken('--baseline=last-passed')).code).toBe(99);
  const retry = await broken('--baseline=last-passed', '--accept-slowdown');
  expect([retry.code, retry.stderr]).toEqual([99, expect.stringContaining('only a slowdown can be accepted')]);
  expect((await command('.', 'compare', 'last-passed', 'last')).code).toBe(99);
  const lax = await broken('--baseline=last');
  expect([lax.code, lax.stderr]).toEqual([0, expect.stringContaining('is a run that failed')]);
});

test.concurrent('an accepted slowdown passes, and becomes last-passed', async ({ expect }) => {
  const { root, run, history } = workplace({ 'script.js': SCRIPT });
  const wait = { type: 'trend', contains: 'time', values: { count: 40, min: 1, med: 1, max: 1 } };
  writeFileSync(join(root, 'fast.json'), JSON.stringify({ metrics: { wait } }));
  expect((await run('.', '--baseline=fast.json', 'script.js')).code).toBe(99);
  const accepted = await run('.', '--baseline=fast.json', '--accept-slowdown', 'script.js');
  expect([accepted.code, accepted.stdout]).toEqual([
    0,
    expect.stringMatching(/regressed: wait.*slowdown is accepted/s),
  ]);
  const [{ id }] = await history('.');
  expect((await run('.', '--baseline=last-passed', 'script.js')).stdout).toContain(`Baseline ${id};`);
});

test.concurrent('compare fails on a doubt only if it is asked to', async ({ expect }) => {
  const summary = JSON.stringify({ metrics: { http_req_duration: { count: 100, min: 1, med: 2, max: 3 } } });
  const { command } = workplace({ 'a.json': summary, 'b.json': summary });
  const exitOn = async (doubt) => (await command('.', 'compare', `--fail-on=${doubt}`, 'a.json', 'b.json')).code;
  expect(await Promise.all(['distorted', 'inconclusive'].map(exitOn))).toEqual([0, 99]);
});

test.concurrent('a test is its script, from whichever folder, and not any script of that name', async ({ expect }) => {
  const { run, history } = workplace({ 'shop/script.js': SCRIPT, 'blog/script.js': SCRIPT });
  await run('shop', 'script.js');
  const other = await run('blog', '--baseline=last', 'script.js');
  expect([other.code, other.stderr]).toEqual([104, expect.stringContaining('no run "last" of script.js')]);
  await run('blog', 'script.js');
  const [, shop] = await history('.');
  const again = await run('.', '--baseline=last', 'shop/script.js');
  expect(again.stdout).toContain(`Baseline ${shop.id};`);
  expect(again.stdout).not.toContain('different');
  expect((await history('shop', '--test=script.js')).map((each) => each.test)).toEqual(['shop/script.js', 'script.js']);
  expect((await history('.', 'prune', '--keep=1')).ids).toEqual([shop.id]);
});

test.concurrent('a run of an earlier release still serves as a baseline, and its database keeps its version', async ({
  expect,
}) => {
  const data = folderWith({ 'history.db': readFileSync(join(ROOT, 'test/fixtures/history/v1.db')) });
  const { root, run, history } = workplace({}, data);
  const [old] = await history('.');
  writeFileSync(join(root, old.test), SCRIPT);
  const { stdout, stderr } = await run('.', '--baseline=last', old.test);
  expect(stdout).toContain(`Baseline ${old.id};`);
  expect(stderr).toContain("may be another project's");
  expect(new Database(join(data, 'history.db')).prepare('PRAGMA user_version').all()).toEqual([{ user_version: 1 }]);
});
