import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ExitCode, Failure, invalid } from '../base/failure.ts';

/** Git sets these for its hooks. With them, a command in a worktree would write to the user's index. */
const REPOSITORY_VARIABLES = ['GIT_DIR', 'GIT_WORK_TREE', 'GIT_INDEX_FILE', 'GIT_COMMON_DIR', 'GIT_PREFIX'];

export const withoutRepository = (env: NodeJS.ProcessEnv): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries(env).filter(([name]) => !REPOSITORY_VARIABLES.includes(name)));

/** The git folder of a dropped submodule names a working tree that is gone, and git would fail to enter it. */
const placeOf = (cwd: string): string[] =>
  ['HEAD', 'objects', 'refs'].every((name) => existsSync(join(cwd, name))) ? ['--git-dir=.', '--work-tree=.'] : [];

export function git(cwd: string, args: readonly string[], env = process.env) {
  const words = [...placeOf(cwd), '--no-optional-locks', '-c', 'log.showSignature=false', ...args];
  const ended = spawnSync('git', words, { cwd, env: withoutRepository(env), maxBuffer: 2 ** 29 });
  // Ctrl-C reaches git before our own listener has its turn, and must not pass for git's answer.
  if (ended.signal === 'SIGINT') throw new Failure(ExitCode.interrupted, 'Interrupted.');
  return ended;
}

/** What git prints, or undefined if it fails. */
export function tryGit(cwd: string, ...args: string[]): string | undefined {
  const { status, stdout } = git(cwd, args);
  return status === 0 ? stdout.toString().trimEnd() : undefined;
}

export function askGit(cwd: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = git(cwd, args);
  if (status !== 0) throw invalid(`git ${args[0]} has failed: ${error?.message ?? stderr.toString().trim()}`);
  return stdout.toString().trimEnd();
}

export const hasCommit = (cwd: string, sha: string): boolean =>
  tryGit(cwd, 'cat-file', '-e', `${sha}^{commit}`) !== undefined;

/** They are read from the commit itself, since a shallow clone hides the parents of its oldest commits. */
export const parentsOf = (cwd: string, sha: string): string[] =>
  askGit(cwd, 'cat-file', 'commit', sha)
    .split('\n\n')[0]!
    .match(/(?<=^parent )\w+/gm) ?? [];

/** Gets a commit from `origin`, and moves no branch. Returns null, or why it cannot. */
export function fetchCommit(cwd: string, name: string, env = process.env): string | null {
  // A depth would make a whole clone shallow.
  const depth = tryGit(cwd, 'rev-parse', '--is-shallow-repository') === 'true' ? ['--depth=1'] : [];
  const flags = ['--quiet', '--no-tags', '--no-recurse-submodules', '--refmap=', ...depth];
  const { status, stderr } = git(cwd, ['fetch', ...flags, '--', 'origin', name], { ...env, GIT_TERMINAL_PROMPT: '0' });
  return status === 0 ? null : stderr.toString().trim().split('\n')[0]!;
}
