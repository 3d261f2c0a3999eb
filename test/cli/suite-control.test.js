import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { serveGitHub } from '../support/github.js';
import { BUILD, SLOW, START, serverProject } from '../support/revisions.js';
import { briefSuite, SUITE_FILE } from '../support/suites.js';

const HISTORY = 'benchmarks/history';
/** It fails unless it gets what the steps of its own side have handed on. */
const SCRIPT = `import http from 'k6/http';
if (!__ENV.OWN_PORT || __ENV.TARGET !== 'ours') throw new Error('a variable is missing');
export const options = { scenarios: { other: { executor: 'constant-vus', duration: '1m', exec: 'other' } } };
export function other() { throw new Error('not the default function'); }
export default function () {
  if (!__ENV.BASE_URL.endsWith(':' + __ENV.OWN_PORT)) throw new Error('the variable is of the other side');
  http.get(__ENV.BASE_URL + '/work');
}`;

function suiteProject(more) {
  const repo = serverProject();
  const before = [BUILD, 'echo "OWN_PORT=$PORT" >> "$LOADWRIGHT_ENV"'];
  const targets = { ours: { ours: true, cwd: 'app', command: START, before, ...more } };
  const profiles = { brief: { vus: 8, duration: '500ms' } };
  const files = { [SUITE_FILE]: briefSuite(targets, { profiles }), 'get.js': SCRIPT, '.gitignore': 'built\n' };
  const first = repo.commit(files);
  const latest = () => JSON.parse(repo.read(join(HISTORY, readdirSync(join(repo.folder, HISTORY)).sort().at(-1))));
  return { ...repo, first, latest, run: () => repo.loadwright(['suite', 'run', '--force'], repo.env) };
}

test.concurrent('the last measured commit is the control, and the issue names the culprit', async ({ expect }) => {
  const repo = suiteProject({ control: { build: 'test -f delay', duration: '9s', bisect: true } });
  expect((await repo.run()).stdout).toContain('ours has no control in this run');
  const culprit = repo.commit({ 'app/delay': SLOW });

  const { code, stdout, stderr } = await repo.run();
  expect(stderr).toBe('');
  expect(stdout.replace(/\s+/g, ' ')).toContain(
    `ours in get, against ${repo.first.slice(0, 7)} in paired runs: regressed`,
  );
  expect(repo.latest().controls).toMatchObject([
    { base: repo.first, verdict: 'regressed', cause: { commits: [culprit] } },
  ]);
  expect(repo.latest().notes.join()).not.toContain('exceptions');
  expect([code, repo.leftOver()]).toEqual([0, []]);

  const github = await serveGitHub();
  expect((await repo.loadwright(['trend', '--follow-up=issue'], github.env)).code).toBe(99);
  expect(github.issues).toMatchObject([{ body: expect.stringContaining(`Look at the commit ${culprit}`) }]);
});

test.concurrent('an unconfirmed drop is measured again in the same run', async ({ expect }) => {
  // Only the second start is slow.
  const command = `if [ "$(cat "$EVENTS" | wc -l)" -eq 1 ]; then echo 1400; else echo 800; fi > built; ${START}`;
  const repo = suiteProject({ command });
  await repo.run();
  const run = repo.latest();
  const earlier = [1, 1.1, 0.9, 1.06, 0.93, 1.08, 1, 0.92, 1.07, 1.02, 0.95, 1.04].map((factor, week) => {
    const time = new Date(Date.parse(run.manifest.time) - (20 - week) * 7 * 864e5).toISOString();
    const id = time.replace(/[-:]|\.\d+/g, '');
    const times = ['avg', 'med', 'p95', 'p99'].map((key) => [key, run.results[0][key] * factor]);
    const results = [{ ...run.results[0], ...Object.fromEntries(times), rps: run.results[0].rps / factor }];
    return [`${HISTORY}/${id}.json`, JSON.stringify({ ...run, id, manifest: { ...run.manifest, time }, results })];
  });
  repo.commit(Object.fromEntries(earlier));

  const { stdout } = await repo.run();
  expect(stdout).toContain('ours is slower than usual in get, with no control beside it. Measuring again.');
  const { results, again, notes } = repo.latest();
  expect([results[0].med > 1400, again[0].med < 1400]).toEqual([true, true]);
  expect(notes).toContainEqual(expect.stringContaining('was measured again'));
  const { series } = JSON.parse((await repo.loadwright(['trend', '--json'])).stdout);
  expect(series.find(({ metric }) => metric === 'med').values.at(-1)).toBe(again[0].med);
});
