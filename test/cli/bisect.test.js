import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { BUILD, LOAD, QUICK, SLOW, START, serverProject } from '../support/revisions.js';

const FLAGS = ['get.js', '--build', BUILD, '--start', START, ...LOAD];

test.concurrent('finds a slowdown among 16 commits, past broken ones and an interruption', async ({ expect }) => {
  const repo = serverProject();
  const server = repo.read('app/server.cjs');
  const changes = {
    8: { 'app/delay': null },
    9: { 'app/delay': QUICK, 'app/server.cjs': 'throw new Error("typo")' },
    10: { 'app/server.cjs': server },
    12: { 'app/delay': SLOW },
  };
  const commits = Array.from({ length: 17 }, (_, index) => repo.commit(changes[index]));
  const state = join(repo.home, 'state.json');
  const args = ['bisect', ...FLAGS, '--good', 'HEAD~16', '--state', state];

  const first = repo.begin(args);
  await first.printed(/Skipped:.*Run \d+:/s);
  first.child.kill('SIGINT');
  const interrupted = await first.ended;
  expect([interrupted.code, repo.leftOver()]).toEqual([105, []]);
  expect(interrupted.stderr).toMatch(/Skipped: \w+ does not build[\s\S]*\| cp: [\s\S]*The same command resumes/);

  const { code, stdout, stderr, read } = await repo.begin([...args, '-o', join(repo.home, 'found.json')]).ended;
  expect(stderr).toMatch(/Resuming the interrupted search, after (3 runs\.\s*Run 4|4 runs\.\s*Run 5):/);
  const found = JSON.parse(read('found.json'));
  expect(found).toMatchObject({ verdict: 'commit', suspects: [{ sha: commits[12] }], before: { sha: commits[11] } });
  expect(found.skipped[0]).toEqual({ commit: commits[8], reason: 'does not build: the command exited with code 1' });
  expect(found.steps).toContainEqual(expect.objectContaining({ base: commits[11], candidate: commits[12] }));
  expect(stdout).toContain(`The regression came with ${commits[12].slice(0, 7)} "change" by test`);
  expect([code, repo.leftOver(), existsSync(state), repo.git(['status', '--porcelain'])]).toEqual([0, [], false, '']);
});

test.concurrent('a search that cannot begin says why', async ({ expect }) => {
  const repo = serverProject();
  repo.commit();
  repo.commit({ 'app/server.cjs': 'throw new Error("typo")' });
  const ended = (...args) =>
    repo.begin(['bisect', ...FLAGS, ...args]).ended.then(({ code, stderr }) => `${code} ${stderr}`);
  expect(await ended()).toMatch(/^104 .*needs --good/);
  expect(await ended('--good', 'HEAD~1')).toMatch(/^110 .*does not start: its command exited with code 1.*typo/s);
  expect(repo.leftOver()).toEqual([]);
});
