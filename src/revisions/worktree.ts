import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, mkdtempSync, realpathSync, rmdirSync, rmSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { fileProblem, invalid } from '../base/failure.ts';
import { isRunning, unlessReleased } from '../launch/child.ts';
import { askGit, fetchCommit, hasCommit, tryGit } from './git.ts';
import { changedPaths, type Revision, shortSha } from './project.ts';

/** The name of a worktree's folder holds the process that has made it. */
const OWNER = /[\\/]loadwright-tree-(\d+)-\w{6}(?=$|[\\/])/;
/** It waits a moment for a build that is being killed at the same time. Some builds leave read-only folders. */
const REMOVE = 'sleep 1; chmod -R u+w "$1"; rm -rf -- "$1" "$2"; rmdir -- "$(dirname "$2")"';

/** Why a commit cannot be checked out, to follow its name. */
export class CheckoutFault extends Error {}

/** Runs git to its end, and returns null or how it has failed. */
export type RunGit = (cwd: string, args: string[]) => Promise<string | null>;

const gitFolder = (root: string): string => resolve(root, askGit(root, 'rev-parse', '--git-common-dir'));
const isRepository = (folder: string): boolean => existsSync(join(folder, '.git'));

function removeFolder(folder: string): void {
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
  try {
    remove();
  } catch {
    spawnSync('chmod', ['-R', 'u+w', folder]);
    remove();
  }
}

/** Removes the worktrees of runs that could not, as after a power cut. The user's own are not pruned. */
function removeAbandoned(repository: string): void {
  for (const folder of askGit(repository, 'worktree', 'list', '--porcelain').match(/(?<=^worktree ).*/gm) ?? []) {
    const owner = OWNER.exec(folder)?.[1];
    if (owner !== undefined && !isRunning(Number(owner)))
      tryGit(repository, 'worktree', 'remove', '--force', '--force', folder);
  }
}

/** Makes `to` like the working tree `from`, given that both are at the same commit. */
function copyChanges(from: string, to: string, submodules: readonly string[]): void {
  const paths = new Set(changedPaths(from).filter((path) => !submodules.includes(path) || !exists(join(from, path))));
  const isWithin = (path: string): boolean =>
    path.includes('/') && (paths.has(dirname(path)) || isWithin(dirname(path)));
  const filter = (path: string): boolean => basename(path) !== '.git';
  // A file or a link may have taken the place of a folder, or the other way round. It is then replaced as a whole.
  for (const path of [...paths].filter((each) => !isWithin(each))) {
    rmSync(join(to, path), { recursive: true, force: true });
    if (exists(join(from, path)))
      cpSync(join(from, path), join(to, path), { recursive: true, verbatimSymlinks: true, filter });
  }
}

/** Unlike `existsSync`, it sees a link that leads nowhere. */
function exists(path: string): boolean {
  try {
    return Boolean(lstatSync(path));
  } catch {
    return false;
  }
}

interface Submodule {
  path: string;
  sha: string;
}

const submodulesOf = (folder: string): Submodule[] =>
  [...askGit(folder, 'ls-files', '--stage', '-z').matchAll(/(?:^|\0)160000 (\w+) \d\t([^\0]*)/g)].map(
    ([, sha, path]) => ({ path: path!, sha: sha! }),
  );

/** The user's clone of a submodule. One that has since been moved or dropped is still in the git folder, by its name. */
function cloneOf(repository: string, worktree: string, path: string): string | undefined {
  if (isRepository(join(repository, path))) return join(repository, path);
  const paths = tryGit(worktree, 'config', '--file', '.gitmodules', '-z', '--get-regexp', '\\.path$')?.split('\0');
  const name = paths?.find((entry) => entry.endsWith(`\n${path}`))?.replace(/^submodule\.|\.path\n.*$/gs, '');
  const kept = name && join(gitFolder(repository), 'modules', name);
  return kept && existsSync(kept) ? kept : undefined;
}

/** A revision's files in a temporary folder, with its submodules. Whoever makes one must call `remove`. */
export class Worktree {
  readonly folder: string;
  private readonly runGit: RunGit;
  private readonly note: (text: string) => void;
  /** Git's record of this worktree and of each submodule's, with the guard that removes it if we are killed. */
  private readonly records: { path: string; release(): void }[] = [];

  constructor(runGit: RunGit, note: (text: string) => void) {
    this.runGit = runGit;
    this.note = note;
    try {
      this.folder = realpathSync(mkdtempSync(join(tmpdir(), `loadwright-tree-${process.pid}-`)));
    } catch (error) {
      throw invalid(`Cannot make a folder in ${tmpdir()}: ${fileProblem(error)}. Set TMPDIR to another.`);
    }
  }

  async checkOut(repository: string, revision: Omit<Revision, 'label'>, folder = this.folder): Promise<void> {
    const { sha, withChanges } = revision;
    removeAbandoned(repository);
    // The user's hooks are meant for their own tree, and their sparse patterns may leave out what a commit needs.
    const settings = ['-c', `core.hooksPath=${devNull}`, '-c', 'core.sparseCheckout=false'];
    const added = tryGit(repository, ...settings, 'worktree', 'add', '--detach', '--no-checkout', folder, sha);
    if (added === undefined) throw new CheckoutFault(`git cannot add a worktree to ${repository}`);
    const path = askGit(folder, 'rev-parse', '--absolute-git-dir');
    this.records.push({ path, release: unlessReleased(REMOVE, [this.folder, path]) });
    const failure = await this.runGit(folder, [...settings, 'reset', '--hard', '--quiet', '--no-recurse-submodules']);
    if (failure !== null) throw new CheckoutFault(`git ${failure}`);

    const submodules = submodulesOf(folder);
    for (const submodule of submodules) await this.addSubmodule(repository, folder, submodule, withChanges);
    const paths = submodules.map((each) => each.path);
    try {
      if (withChanges) copyChanges(repository, folder, paths);
    } catch (error) {
      throw new CheckoutFault(`its changes cannot be copied: ${fileProblem(error)}`);
    }
  }

  remove(): void {
    try {
      removeFolder(this.folder);
    } catch (error) {
      this.note(`Cannot remove ${this.folder}: ${fileProblem(error)}.`);
    }
    for (const { path, release } of this.records.splice(0)) {
      removeFolder(path);
      try {
        rmdirSync(dirname(path));
      } catch {
        // Other worktrees are still there.
      }
      release();
    }
  }

  private async addSubmodule(repository: string, folder: string, submodule: Submodule, asItIs: boolean): Promise<void> {
    const { path } = submodule;
    const clone = cloneOf(repository, folder, path);
    if (clone === undefined)
      return this.note(`The submodule ${path} is left empty, as in your tree. "git submodule update --init" gets it.`);
    const withChanges = asItIs && isRepository(clone);
    const sha = withChanges ? askGit(clone, 'rev-parse', 'HEAD') : submodule.sha;
    const problem = hasCommit(clone, sha) ? null : fetchCommit(clone, sha);
    if (problem !== null)
      throw new CheckoutFault(`the submodule ${path} lacks ${shortSha(sha)}, which cannot be fetched (${problem})`);
    await this.checkOut(clone, { sha, withChanges }, join(folder, path));
  }
}
