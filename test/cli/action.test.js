import { join } from 'node:path';
import { test } from 'vitest';
import { action, actionStep } from '../support/action.js';
import { folderWith } from '../support/cli.js';
import { serveGitHub } from '../support/github.js';
import { serve } from '../support/servers.js';

const SCRIPT = `import http from 'k6/http';
  export const options = { iterations: 3 };
  export default () => { http.get(__ENV.URL, { headers: { seen: JSON.stringify([__ENV.NOTE, __ENV.INPUT_TOKEN]) } }); };`;

const step = (github, given, cwd = folderWith({ 'a.js': SCRIPT }), more = {}) => actionStep(github, given, cwd, more);

test('no step has an expression in its shell text, and each input is used', ({ expect }) => {
  for (const { run } of action.runs.steps) expect(run).not.toContain('${{');
  for (const name of Object.keys(action.inputs)) expect(JSON.stringify(action.runs)).toContain(`inputs.${name} `);
});

test.concurrent('a first run saves a baseline, and a regression updates the comment and fails', async ({ expect }) => {
  const github = await serveGitHub();
  github.addIssue({ pull_request: {} });
  let status = 200;
  const { url, requests } = await serve((_, response) => response.writeHead(status).end());
  const baseline = join(folderWith(), 'runs/main.lwrun');
  const inputs = { args: `-e URL=${url}\n-e 'NOTE=$(touch x); "a"'`, baseline, save: baseline };

  const first = await step(github, inputs);
  expect([first.code, first.read('outputs')]).toEqual([0, 'exit-code=0\ncomparison=\n']);
  expect(first.stdout).toContain('::warning title=Loadwright::There is no baseline');
  expect(JSON.parse(requests[0].headers.seen)).toEqual(['$(touch x); "a"', null]);
  expect(github.comments).toMatchObject([{ number: 1, body: expect.stringContaining('Shop passed') }]);

  status = 500;
  const second = await step(github, inputs);
  expect([second.code, second.read('outputs')]).toEqual([99, 'exit-code=99\ncomparison=regressed\n']);
  expect(second.read('summary.md')).toMatch(/Shop failed[\s\S]*http_req_duration[\s\S]*Comparison[\s\S]*new errors/);
  expect(github.comments).toMatchObject([{ body: expect.stringContaining(second.read('summary.md').trim()) }]);
});

test.concurrent('last-passed works from the first run on, and a regressed run does not become it', async ({
  expect,
}) => {
  const github = await serveGitHub();
  let status = 200;
  const { url } = await serve((_, response) => response.writeHead(status).end());
  const project = folderWith({ 'a.js': SCRIPT });
  const inputs = { args: `-e URL=${url}`, baseline: 'last-passed', comment: 'false' };
  const outputs = async () => (await step(github, inputs, project, { LOADWRIGHT_DATA_DIR: project })).read('outputs');
  expect(await outputs()).toBe('exit-code=0\ncomparison=\n');
  status = 500;
  expect([await outputs(), await outputs()]).toEqual(Array(2).fill('exit-code=99\ncomparison=regressed\n'));
});

test.concurrent('an accepted slowdown is reported, and passes', async ({ expect }) => {
  // Far beyond any lag of a busy machine.
  const slowly = (_, response) => setTimeout(() => response.end(), 1500);
  const [github, { url }] = [await serveGitHub(), await serve(slowly)];
  const metrics = { http_req_duration: { count: 1000, min: 1e-6, med: 1e-6, max: 1e-6 } };
  const baseline = join(folderWith({ 'old.json': JSON.stringify({ metrics }) }), 'old.json');
  const { read } = await step(github, {
    args: `-e URL=${url} -u 40 -i 40`,
    baseline,
    'accept-slowdown': 'true',
    comment: 'false',
  });
  expect(read('outputs')).toBe('exit-code=0\ncomparison=regressed\n');
  expect(read('summary.md')).toContain('The slowdown is accepted');
});

test.concurrent('a token that cannot write costs only the comment', async ({ expect }) => {
  const github = await serveGitHub({ canWrite: false });
  github.addIssue({ pull_request: {} });
  const { code, stdout, read } = await step(github, { script: (await serve()).url, args: '-i 1' });
  expect(code).toBe(0);
  expect(stdout).toContain('::warning title=Loadwright::The pull request got no comment.');
  expect(read('summary.md')).toContain('Shop passed');
});

test.concurrent('a script that does not load fails the step, and is reported', async ({ expect }) => {
  const github = await serveGitHub();
  const { code, stdout, read } = await step(github, { script: 'a"; touch x; ".js', comment: 'false' });
  expect([code, read('x'), github.comments]).toEqual([107, undefined, []]);
  expect(stdout).toContain('::error title=Loadwright::Cannot read the script a"; touch x; ".js');
  expect(read('summary.md')).toContain('did not run to its end');
});
