import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { readRun } from '../../src/results/read-file.ts';
import { folderWith, loadwright, ROOT, start } from '../support/cli.js';
import { serve } from '../support/servers.js';

const fixture = (name) => readFileSync(join(ROOT, 'test/fixtures/history', name));
const { url } = await serve((request, response) => response.writeHead(request.url === '/bad' ? 500 : 200).end());

/** Commands that share a data folder, in which `at` names a file. */
function workplace(files) {
  const folder = folderWith(files);
  const options = (script) => ({ env: { LOADWRIGHT_DATA_DIR: folder }, files: { 'script.js': script ?? '' } });
  const command = (args, script, cwd) => loadwright(args, { ...options(script), cwd });
  const json = async (...args) => JSON.parse((await command([...args, '--json'])).stdout);
  return { at: (name) => join(folder, name), options, command, json };
}

const SCRIPT = `import http from 'k6/http';
import { check, group } from 'k6';
export const options = {
  scenarios: { main: { executor: 'shared-iterations', vus: 4, iterations: 200, env: { PASS: 'hidden-1' } } },
  thresholds: { 'http_req_duration{kind:page}': ['p(95)<60000'], http_req_failed: ['rate<0.9'] },
};
export const setup = () => ({ token: 'hidden-2' });
export default function () {
  group('shop', () => check(http.get('${url}' + (__ENV.TO || '/'), { tags: { kind: 'page' } }), { any: () => true }));
}`;

test.concurrent('a run file and the history give back the summary, without secrets, and serve as a baseline', async () => {
  const { at, command, json } = workplace();
  const flags = ['-q', '-e', 'KEY=hidden-3', '--summary-mode=full', '-o', `run=${at('a.lwrun')}`];
  const project = folderWith({ 'script.js': SCRIPT });
  const first = await command(['run', ...flags, 'script.js'], SCRIPT, project);
  const summary = first.stdout.replace(/\n {2}✓ No threshold.*/s, '');
  expect(summary).toContain('GROUP: shop');
  expect((await command(['report', at('a.lwrun')])).stdout).toContain(summary);
  const record = await readRun(at('a.lwrun'));
  expect(JSON.stringify([record.header, record.snapshot()])).not.toContain('hidden');
  await command(['history', 'export', record.header.id.slice(0, 6), at('b.lwrun')]);
  expect(readFileSync(at('b.lwrun'))).toEqual(readFileSync(at('a.lwrun')));

  const second = await command(
    ['run', '-q', '-e', 'TO=/bad', '--no-thresholds', '--baseline=last', 'script.js'],
    SCRIPT,
    project,
  );
  expect([second.code, second.stdout]).toEqual([99, expect.stringContaining('regressed: new errors')]);
  const runs = await json('history');
  expect(runs).toMatchObject([
    { status: 'failed', exitCode: 99, failedRate: 1 },
    { status: 'passed', requests: 200 },
  ]);
  const compared = await command(['compare', at('a.lwrun'), 'last', '-o', 'out.json']);
  expect([compared.code, JSON.parse(compared.read('out.json')).verdict]).toEqual([99, 'regressed']);
  expect(await json('history', 'prune', '--keep=1')).toEqual({ ids: [runs[1].id], dryRun: false });
  expect(await json('history')).toEqual([runs[0]]);
});

test.concurrent('parallel runs are all recorded, and a killed one opens as incomplete', async ({ expect }) => {
  const { at, options, command, json } = workplace();
  const sleeper = "import { sleep } from 'k6'; export default () => sleep(0.05);";
  const killed = start(['run', '-q', '-d', '40s', '-o', `run=${at('a.lwrun')}`, 'script.js'], options(sleeper));
  const others = await Promise.all([1, 2, 3].map(() => command(['run', '-q', 'script.js'], sleeper)));
  expect(others.map(({ code, stderr }) => [code, stderr])).toEqual(Array(3).fill([0, '']));
  const statuses = async () => (await json('history')).map(({ status }) => status).sort();
  await expect.poll(statuses, { timeout: 30_000 }).toEqual(['passed', 'passed', 'passed', 'running']);
  killed.child.kill('SIGKILL');
  await killed.ended;
  expect(await statuses()).toEqual(['incomplete', 'passed', 'passed', 'passed']);
  const record = await readRun(at('a.lwrun'));
  expect([record.status, record.duration > 900]).toEqual(['incomplete', true]);
});

test.concurrent("recording a run never asks for Node's diagnostic report, which holds up the workers", async ({
  expect,
}) => {
  const files = {
    'script.js': 'export default () => {};',
    'spy.cjs': "process.report.getReport = () => console.error('report');",
  };
  const { stderr } = await loadwright(['run', '-v', 'script.js'], { files, env: { NODE_OPTIONS: '-r ./spy.cjs' } });
  expect(stderr).toMatch(/^[^\n]*The run is in the history[^\n]*\n$/);
});

test.concurrent('a history that cannot be written only warns, and a missing baseline stops the run before its load', async () => {
  const files = { 'script.js': 'export default () => console.log("loaded");', taken: '' };
  const run = (...flags) =>
    loadwright(['run', '-q', ...flags, 'script.js'], { files, env: { LOADWRIGHT_DATA_DIR: 'taken/x' } });
  const [warned, silent, refused] = await Promise.all([run(), run('--no-history'), run('--baseline=gone.lwrun')]);
  expect([warned.code, warned.stderr]).toEqual([0, expect.stringContaining('Cannot open the history')]);
  expect([silent.code, silent.stderr]).toEqual([0, expect.not.stringContaining('history')]);
  expect([refused.code, refused.stderr]).toEqual([
    104,
    'error: --baseline: Cannot read gone.lwrun: no such file or folder.\n',
  ]);
});

test.concurrent('files and databases of version 1 are read, and a later database is refused', async () => {
  const { at, command, json } = workplace({ 'history.db': fixture('v1.db'), 'a.lwrun': fixture('v1.lwrun') });
  const [stored, filed] = await Promise.all([json('history', 'show', 'last'), json('report', at('a.lwrun'))]);
  expect(stored).toEqual(filed);
  expect(filed.metrics.size.values).toMatchObject({ min: 0, max: 3999, avg: 1999.5 });
  expect(filed.metrics.size.thresholds).toEqual({ 'max<4000': { ok: true } });
  expect((await command(['report', at('a.lwrun'), '-o', 'a.html'])).read('a.html')).toMatch(/^<!doctype html>/i);
  const windows = await readRun(join(ROOT, 'test/fixtures/history/v1-windows.lwrun'));
  expect(windows.summary().results.get('size').aggregate).toMatchObject({ count: 4000, sum: 18_000, max: 9 });
  new Database(at('history.db')).exec('PRAGMA user_version = 99');
  expect(await command(['history'])).toMatchObject({
    code: 104,
    stderr: expect.stringContaining('upgrade Loadwright'),
  });
});
