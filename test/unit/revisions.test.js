import { existsSync, readdirSync, readFileSync, readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { search } from '../../src/bisect/search.ts';
import { Builds } from '../../src/revisions/builds.ts';
import { Project, revisionAt } from '../../src/revisions/project.ts';
import { folderWith } from '../support/cli.js';
import { project } from '../support/suites.js';

function buildsOf(folder, command = null, notes = []) {
  const settings = { command, timeout: 20_000, logs: folderWith(), signal: new AbortController().signal };
  const builds = new Builds(new Project(folder), { ...settings, say() {}, note: (text) => notes.push(text) });
  onTestFinished(() => builds.close());
  return builds;
}

const read = ({ folder }, name) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : null);

/** Every file of a folder, those of git included. */
const snapshot = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).map((entry) => {
    const path = join(entry.parentPath ?? entry.path, entry.name);
    return [path, entry.isFile() && readFileSync(path, 'latin1')];
  });

test('the working tree is built as it is, in a subfolder, and no byte of the repository changes', async () => {
  const repo = project();
  const files = { 'app/edited': 'old', 'app/gone': 'old', 'app/was-file': 'old', 'app/was-folder/a': 'old' };
  const first = repo.commit({ ...files, '.gitignore': 'ignored\n' });
  repo.write({ 'app/staged': 'new' });
  repo.git(['add', '--all']);
  repo.git(['rm', '-rq', 'app/was-file', 'app/was-folder']);
  repo.write({ 'app/edited': 'new', 'app/gone': null, 'app/ü new/"a" b': 'new', 'app/ignored': 'new' });
  repo.write({ 'app/was-file/a': 'new', 'app/was-folder': 'new' });
  repo.write({ '.git/hooks/post-checkout': '#!/bin/sh\nexit 1' });
  symlinkSync('nowhere', join(repo.folder, 'app/link'));
  const before = snapshot(repo.folder);
  // As in a hook of git's.
  vi.stubEnv('GIT_INDEX_FILE', join(repo.folder, '.git/index'));
  vi.stubEnv('PATH', `${join(repo.folder, 'app/bin')}:${process.env.PATH}`);
  vi.stubEnv('PYTHONPATH', `${repo.folder}:${repo.folder}-other`);
  onTestFinished(() => vi.unstubAllEnvs());

  const folder = join(repo.folder, 'app');
  const builds = buildsOf(folder, 'cat edited "$LOADWRIGHT_PROJECT_DIR/ignored" > built');
  const base = await builds.of(revisionAt(first));
  const tree = await builds.of(new Project(folder).workingTree(), base);
  const names = ['built', 'gone', 'staged', 'ü new/"a" b', 'ignored'];
  expect(names.map((name) => read(base, name))).toEqual(['oldnew', 'old', null, null, null]);
  expect(names.map((name) => read(tree, name))).toEqual(['newnew', null, 'new', 'new', null]);
  expect([read(tree, 'was-file/a'), read(tree, 'was-folder')]).toEqual(['new', 'new']);
  expect(readlinkSync(join(tree.folder, 'link'))).toBe('nowhere');
  expect(base.env.PATH.split(':')[0]).toBe(join(base.folder, 'bin'));
  expect(base.env.PYTHONPATH).toBe(`${join(base.folder, '..')}:${repo.folder}:${repo.folder}-other`);
  expect(await builds.of(revisionAt(first))).toBe(base);
  expect((await builds.of(revisionAt(first), base)).folder).not.toBe(base.folder);

  builds.close();
  expect([existsSync(base.folder), existsSync(tree.folder)]).toEqual([false, false]);
  expect(snapshot(repo.folder)).toEqual(before);
});

test('each revision has its submodules at their own commits, also one that has since been dropped', async () => {
  const [library, repo] = [project(), project()];
  library.commit({ version: '1' });
  repo.commit();
  for (const path of ['lib', 'old'])
    repo.git(['-c', 'protocol.file.allow=always', 'submodule', 'add', library.folder, path]);
  const first = repo.commit();
  repo.write({ 'lib/version': '2' });
  repo.git(['-C', 'lib', 'commit', '-qam', 'two']);
  repo.git(['rm', '-q', 'old']);
  const second = repo.commit();
  repo.write({ 'lib/version': '3' });
  const before = snapshot(repo.folder);

  const builds = buildsOf(repo.folder);
  const versions = [];
  for (const revision of [revisionAt(first), revisionAt(second), new Project(repo.folder).workingTree()]) {
    const build = await builds.of(revision);
    versions.push([read(build, 'lib/version'), read(build, 'old/version')]);
  }
  expect(versions.map(String)).toEqual(['1,1', '2,', '3,']);
  builds.close();
  expect(snapshot(repo.folder)).toEqual(before);

  const [clone, notes] = [folderWith(), []];
  repo.git(['clone', '-q', repo.folder, clone]);
  await buildsOf(clone, null, notes).of(revisionAt(second));
  expect(notes).toEqual([expect.stringContaining('The submodule lib is left empty')]);
});

test('a failed build shows the end of its log, and leaves nothing; an abandoned worktree is removed', async () => {
  const repo = project();
  const first = repo.commit();
  repo.commit({ 'app/a': '' });
  const [abandoned, own] = ['loadwright-tree-99999999-abcdef', 'own'].map((name) => join(folderWith(), name));
  for (const folder of [abandoned, own]) repo.git(['worktree', 'add', '--detach', folder]);
  await expect(buildsOf(repo.folder, 'echo no such type; exit 2').of(revisionAt(first))).rejects.toThrow(
    /does not build: the command exited with code 2\.\n {2}\| no such type\n {2}See \S+build\.log$/,
  );
  await expect(buildsOf(join(repo.folder, 'app')).of(revisionAt(first))).rejects.toThrow('has no folder app');
  expect([readdirSync(join(repo.folder, '.git/worktrees')), existsSync(abandoned)]).toEqual([['own'], false]);
});

test('any line of a build that fails is a failed build', async () => {
  const repo = project();
  const commit = revisionAt(repo.commit());
  const builds = buildsOf(repo.folder, 'false\ntrue');
  await expect(builds.of(commit)).rejects.toThrow('does not build');
  builds.close();
});

test("a command that reaches into the user's own tree is warned of", () => {
  const repo = project();
  repo.commit();
  const own = new Project(repo.folder);
  const { root } = own;
  const commands = [
    `node ${root}/a.js`,
    `cd "${root}" && npm start`,
    'node $GITHUB_WORKSPACE/a.js',
    `${root}-tools/serve`,
  ];
  expect(commands.map((each) => own.warningFor(each, '--start') !== undefined)).toEqual([true, true, true, false]);
});

test('a commit that is missing or out of order is refused with the fix', () => {
  const repo = project();
  const [first, second] = [repo.commit(), repo.commit()];
  repo.git(['checkout', '-qb', 'side', first]);
  const side = repo.commit({ a: '' });
  const whole = new Project(repo.folder);
  expect(() => whole.revision('--all', '--base-ref')).toThrow('--base-ref: there is no commit "--all"');
  expect(() => whole.revision('^main', '--base-ref')).toThrow('there is no commit');
  expect(() => whole.path(second, first)).toThrow('Swap them');
  expect(() => whole.path(first, first)).toThrow('are the same');
  expect(() => whole.path(second, side)).toThrow(`that they share, ${first.slice(0, 7)}`);
  expect(() => new Project(folderWith())).toThrow('takes a git repository');

  const clone = folderWith();
  repo.git(['clone', '-q', '--depth=1', '--no-single-branch', `file://${repo.folder}`, clone]);
  const shallow = new Project(clone);
  expect(shallow.revision('main', '--base-ref').sha).toBe(second);
  expect(() => shallow.revision('HEAD~1', '--base-ref')).toThrow('git fetch --unshallow');
  expect(() => shallow.path(second, side)).toThrow('git fetch --unshallow');
});

test('the search goes into the branch of a guilty merge, and blames the merge if the branch alone is quick', async () => {
  const repo = project();
  const merge = (name) => repo.git(['merge', '-q', '--no-ff', '--no-edit', name]) || repo.git(['rev-parse', 'HEAD']);
  const root = repo.commit();
  const good = repo.commit({ faster: '' });
  repo.git(['checkout', '-qb', 'side', root]);
  const [early, late] = [repo.commit({ early: '' }), repo.commit({ late: '' }), repo.commit()];
  repo.git(['checkout', '-q', 'main']);
  const main = repo.commit({ main: '' });
  const merged = merge('side');
  const bad = repo.commit();

  const commits = new Project(repo.folder);
  const files = new Map();
  const find = async (isSlow, from = good) => {
    const level = (sha) => {
      if (!files.has(sha)) files.set(sha, repo.git(['ls-tree', '--name-only', sha]).split('\n'));
      const has = (name) => files.get(sha).includes(name);
      return (isSlow(has) ? 2 : 1) * (has('faster') ? 1 : 3);
    };
    const measure = async (base, candidate) => {
      const change = level(candidate) / level(base) - 1;
      const verdict = change > 0 ? 'regressed' : 'unchanged';
      const figure = { metric: 'time', statistic: 'med', endpoint: null, isRate: false };
      return {
        verdict,
        failing: null,
        readings: [{ ...figure, change, low: change - 0.01, high: change + 0.01, verdict }],
      };
    };
    const [path, branches] = [commits.path.bind(commits), commits.branches.bind(commits)];
    return search({ path, branches, measure, skipped() {} }, from, bad);
  };
  expect(await find((has) => has('late'))).toMatchObject({ suspects: [late], before: early, merges: [merged] });
  expect(await find((has) => has('main'))).toMatchObject({ suspects: [main], merges: [], isMerge: false });
  expect(await find((has) => has('main') && has('early'))).toMatchObject({ suspects: [merged], isMerge: true });
  expect(commits.path(early, bad).slice(-2)).toEqual([merged, bad]);
});
