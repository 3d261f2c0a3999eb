import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadSuite } from '../../src/suite/file/read.ts';
import { workflowOf } from '../../src/suite/init/workflow.ts';
import { briefSuite, project, SUITE_FILE } from '../support/suites.js';
import { systemProgram } from '../support/system.js';

const ACTIONLINT = systemProgram('actionlint');
const COMMIT = 'c0ffee'.padEnd(40, '0');
const OTHER = 'a'.repeat(40);
const URL = 'git+https://git.example/loadwright.git';

const awkward = project({
  [SUITE_FILE]: briefSuite({ a: { command: 'x' } }, { name: `it's "\${{ github.token }}"`, history: 'past $(runs)' }),
});
const text = workflowOf(loadSuite(awkward.file), awkward.folder);
const { on, jobs } = parse(text);

/** Runs a step as GitHub would, with package managers that only say what they were asked. */
function runStep(name, files, env = {}) {
  const { folder } = project(files);
  const standIns = ['npm', 'pnpm', 'yarn', 'corepack'].map((each) => `${each}() { echo "${each} $*"; }`);
  const script = [...standIns, jobs.measure.steps.find((step) => step.name === name).run].join('\n');
  const paths = { RUNNER_TEMP: join(folder, 'temp'), GITHUB_WORKSPACE: folder, GITHUB_PATH: join(folder, 'path') };
  const { status, stdout, stderr } = spawnSync('bash', ['--norc', '-e', '-c', script], {
    cwd: folder,
    env: { PATH: process.env.PATH, SUITE: `bench/${SUITE_FILE}`, SOURCE: '', ...paths, ...env },
    encoding: 'utf8',
  });
  return { status, lines: (stdout + stderr).replaceAll(`${folder}/`, '').trim().split('\n') };
}

test.skipIf(!ACTIONLINT)('the workflow passes actionlint', () => {
  const { status, stdout, stderr } = spawnSync(ACTIONLINT, ['-'], { input: text, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
});

test('each input reaches the run as a quoted variable', () => {
  const { run } = jobs.measure.steps.find(({ name }) => name === 'Measure');
  expect(Object.keys(on.workflow_dispatch.inputs)).toEqual(['targets', 'scenarios', 'repeats', 'profile', 'force']);
  for (const name of Object.keys(on.workflow_dispatch.inputs)) {
    expect(jobs.measure.env[name.toUpperCase()]).toContain(`inputs.${name}`);
    expect(run).toMatch(new RegExp(`--${name}[ =]"\\$${name.toUpperCase()}"`));
  }
});

test("the job that can write installs only what was packed before the project's code ran, without scripts", () => {
  const installs = jobs['follow-up'].steps.flatMap(({ run }) => run?.match(/.*\b(npm|npx|pnpm|yarn)\b.*/g) ?? []);
  expect(installs).toEqual(['npm install --global --ignore-scripts "$RUNNER_TEMP"/loadwright/*.tgz']);
  const at = (wanted) => jobs.measure.steps.findIndex(({ id, name }) => [id, name].includes(wanted));
  expect(at('package')).toBe(at('Install Loadwright') + 1);
  expect(at('package')).toBeLessThan(at("Install the project's dependencies"));
});

describe.skipIf(process.platform === 'win32')('its steps', () => {
  const manifest = (loadwright) => JSON.stringify({ devDependencies: { loadwright } });

  test('say at once that Loadwright has no source', () => {
    expect(runStep('Install Loadwright', { 'package.json': '{}' })).toEqual({
      status: 1,
      lines: [expect.stringMatching(/^::error::.*LOADWRIGHT_SOURCE/)],
    });
  });

  test.for([
    ['the variable', {}, 'a $(b).tgz', { SOURCE: 'a $(b).tgz' }],
    ['a tarball', { 'bench/package.json': manifest('file:lw.tgz') }, 'loadwright@file:lw.tgz'],
    ['git, without a lock file', { 'package.json': manifest(`${URL}#main`) }, `loadwright@${URL}#main`],
    ...Object.entries({
      'package-lock.json': `"loadwright": "${URL}"\n"node_modules/x": {\n"resolved": "x#${OTHER}"\n"node_modules/loadwright": {\n"version": "1",\n"resolved": "${URL}#${COMMIT}"`,
      'pnpm-lock.yaml': `packages:\n\n  my-loadwright@${OTHER}:\n\n\n  loadwright@${URL}#${COMMIT}:\n`,
      'yarn.lock': `"loadwright@${URL}#main":\n  version: 0.1.0\n  resolution: "loadwright@${URL}#commit=${COMMIT}"\n`,
    }).map(([name, lock]) => [
      `the commit in ${name}`,
      { 'package.json': manifest(`${URL}#main`), [name]: lock },
      `loadwright@${URL}#${COMMIT}`,
    ]),
  ])('take Loadwright from %s', ([, files, source, env]) => {
    expect(runStep('Install Loadwright', files, env).lines).toEqual([
      `npm pack --loglevel=warn --pack-destination temp/loadwright -- ${source}`,
      'npm install --global --ignore-scripts temp/loadwright/*.tgz',
    ]);
  });

  test.for([
    [['package-lock.json', 'bench/yarn.lock'], 'npm ci; corepack enable; yarn install --frozen-lockfile'],
    [['pnpm-lock.yaml', 'bench/Cargo.lock'], 'corepack enable; pnpm install --frozen-lockfile'],
  ])('install the dependencies of %j', ([names, commands]) => {
    const files = Object.fromEntries(names.map((name) => [name, '']));
    expect(runStep("Install the project's dependencies", files)).toEqual({ status: 0, lines: commands.split('; ') });
  });
});
