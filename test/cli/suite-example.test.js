import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { readHistory, runId, saveRun } from '../../src/suite/history/files.ts';
import { ROOT } from '../support/cli.js';
import { serveGitHub } from '../support/github.js';
import { POSTGRES } from '../support/postgres-server.js';
import { project, SUITE_FILE } from '../support/suites.js';

const EXAMPLE = join(ROOT, 'examples/oauth2');

/** examples/oauth2 as a repository of its own, under a load that takes a moment. */
function example(duration) {
  const place = project({ '.gitignore': 'node_modules\n' });
  cpSync(EXAMPLE, place.folder, { recursive: true, filter: (path) => !/oauth2.(benchmarks|node_modules)/.test(path) });
  symlinkSync(join(ROOT, 'node_modules'), join(place.folder, 'node_modules'), 'junction');
  const brief = place
    .read(SUITE_FILE)
    .replace('{ vus: 20, duration: 3s }', `{ vus: 2, duration: ${duration} }`)
    .replace(/^repeats:.*\n(.+\n)+/m, 'repeats: 1\nwarmUp: 0\ncoolDown: 0\n');
  place.write({ [SUITE_FILE]: brief });
  return { ...place, runs: () => readHistory(join(place.folder, 'benchmarks/history')) };
}

test.skipIf(!POSTGRES).concurrent('each server of the example passes each of its scenarios', async () => {
  const place = example('1s');
  // One script stands for the four, which saves starting fifteen processes.
  const scripts = Object.values(parse(place.read(SUITE_FILE)).scenarios);
  place.write({
    [SUITE_FILE]: place.read(SUITE_FILE).replace(/^scenarios:\n(.+\n)+/m, 'scenarios: { all: all.js }\n'),
    'all.js': `${scripts.map((path, index) => `import s${index} from './${path}';`).join('\n')}
      import { sleep } from 'k6';
      export { setup } from './scenarios/introspection.js';
      export default function (data) { s0(data); s1(data); s2(data); s3(data); sleep(0.3); }`,
  });
  const { code, stdout } = await place.loadwright(['suite', 'run', '--force']);
  expect(code, stdout).toBe(0);
  const { results } = place.runs()[0];
  expect(results).toMatchObject(Array(5).fill({ errorRate: 0, failedChecks: 0 }));
  expect(results.map(({ requests }) => requests % 4)).toEqual([0, 0, 0, 0, 0]);
});

test.concurrent('a planted slowdown is planned, measured, flagged and filed', async () => {
  const place = example('400ms');
  const github = await serveGitHub();
  // One scenario is enough. Its pause makes the rate depend on the servers' waiting, and little on this machine's load.
  const script = place.read('scenarios/client-credentials.js').replace('{ check }', '{ check, sleep }');
  const server = place.read('servers/opaque.js');
  place.commit(
    {
      [SUITE_FILE]: place.read(SUITE_FILE).replace(/^ {2}(introspection|discovery|health):.*\n/gm, ''),
      'scenarios/client-credentials.js': script.replace(/\}\s*$/, 'sleep(0.2);\n}\n'),
    },
    60,
  );

  async function commitAndRun(changes, daysAgo) {
    const sha = place.commit(changes, daysAgo);
    const { code, stdout } = await place.loadwright(['suite', 'run']);
    expect(code, stdout).toBe(0);
    return { sha, stdout };
  }
  const before = await commitAndRun({ 'servers/opaque.js': `${server}// A change.\n` }, 3);
  // Copies of that run stand for the weeks before it.
  const [run] = place.runs();
  for (const weeks of [1, 2, 3]) {
    const time = new Date(Date.now() - weeks * 7 * 864e5).toISOString();
    const copy = { ...run, id: runId(time, before.sha), manifest: { ...run.manifest, time } };
    saveRun(join(place.folder, 'benchmarks/history'), copy);
  }
  expect((await commitAndRun({ 'README.md': 'Words.' }, 2)).stdout).toContain(
    'Skip the run: 1 commit changed only documents',
  );
  expect(place.runs()).toHaveLength(4);

  const stall = 'issue(claims) {\n    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);';
  const planted = await commitAndRun({ 'servers/opaque.js': server.replace('issue(claims) {', stall) }, 1);
  expect(planted.stdout).toMatch(/opaque +run +its code has changed: servers\/opaque.js/);
  expect(planted.stdout).toMatch(/signed +skip/);
  expect(planted.stdout).toContain('oidc-provider wins');

  for (const _ of ['opens', 'updates']) {
    const { code, stdout } = await place.loadwright(['trend', '--follow-up'], github.env);
    expect(code, stdout).toBe(99);
  }
  expect(github.issues).toMatchObject([
    { title: expect.stringMatching(/opaque: regression in client-credentials/), labels: ['performance', 'oauth2'] },
  ]);
  expect(github.issues[0].body).toContain(`${before.sha.slice(0, 10)}..${planted.sha.slice(0, 10)}`);
});
