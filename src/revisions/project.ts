import { resolve } from 'node:path';
import { invalid } from '../base/failure.ts';
import { askGit, git, parentsOf, tryGit } from './git.ts';

export interface Commit {
  sha: string;
  subject: string;
  author: string;
  /** In ISO 8601. */
  date: string;
}

/** What can be built: a commit, or the working tree, which is a commit with the changes that are not committed. */
export interface Revision {
  sha: string;
  withChanges: boolean;
  label: string;
}

export const shortSha = (sha: string): string => sha.slice(0, 7);

export const revisionAt = (sha: string): Revision => ({ sha, withChanges: false, label: shortSha(sha) });

const DEEPEN = 'Run "git fetch --unshallow", or give actions/checkout "fetch-depth: 0".';

/** A folder in a git repository, which may be a subfolder of it. Nothing here writes to the repository. */
export class Project {
  readonly root: string;
  /** The folder's path within the repository. Empty at its root. */
  readonly prefix: string;
  private readonly isShallow: boolean;

  constructor(folder: string) {
    const questions = ['--show-toplevel', '--is-shallow-repository', '--show-prefix'];
    const { status, stdout, stderr, error } = git(folder, ['rev-parse', ...questions]);
    if (error !== undefined) throw invalid('Building a commit takes git, which is not installed.');
    if (status !== 0)
      throw invalid(`Building a commit takes a git repository, and git says: ${stderr.toString().split('\n')[0]}`);
    const [root, isShallow, prefix] = stdout.toString().split('\n');
    this.root = resolve(root!);
    this.prefix = prefix!.replace(/\/$/, '');
    this.isShallow = isShallow === 'true';
  }

  /** The commit of a branch, a tag or the like. A clone made for CI has the branches of origin, but none of its own. */
  find(name: string): string | undefined {
    const parse = (each: string) =>
      tryGit(this.root, 'rev-parse', '--verify', '--quiet', '--end-of-options', `${each}^{commit}`);
    return (parse(name) ?? parse(`origin/${name}`))?.match(/^[0-9a-f]+$/)?.[0];
  }

  /** `place` says where the user has written the name, such as `--base-ref`. */
  revision(name: string, place: string): Revision {
    const sha = this.find(name);
    if (sha !== undefined)
      return { ...revisionAt(sha), label: sha.startsWith(name) ? shortSha(sha) : `${name} (${shortSha(sha)})` };
    const fix = this.isShallow
      ? `This clone is shallow, and may lack it. ${DEEPEN}`
      : 'Give a branch, a tag or a commit, and fetch it first if it is on a remote.';
    throw invalid(`${place}: there is no commit "${name}" in ${this.root}. ${fix}`);
  }

  workingTree(): Revision {
    const { sha } = this.revision('HEAD', 'The working tree');
    const withChanges = changedPaths(this.root).length > 0;
    return { sha, withChanges, label: `working tree (${shortSha(sha)}${withChanges ? ' with changes' : ''})` };
  }

  /** A warning if a command reaches into the user's own tree, and so may run the same code for any revision. */
  warningFor(command: string, place: string): string | undefined {
    const isNamed =
      /\$\{?GITHUB_WORKSPACE\b/.test(command) ||
      command.split(this.root).some((rest, index) => index > 0 && !/^[\w.-]/.test(rest));
    return isNamed
      ? `${place} names a path in ${this.root}, which is the same for both sides. Give relative paths.`
      : undefined;
  }

  describe(sha: string): Commit {
    const [subject, author, date] = askGit(this.root, 'log', '-1', '--format=%s%x00%aN%x00%aI', sha, '--').split('\0');
    return { sha, subject: subject!, author: author!, date: date! };
  }

  /** The commits from `from` to `to`, both included, each a parent of the next. It keeps to first parents where it can. */
  path(from: string, to: string): string[] {
    const lines = askGit(this.root, 'rev-list', '--ancestry-path', '--parents', `${from}..${to}`, '--').split('\n');
    const parents = new Map(lines.map((line) => line.split(' ')).map(([sha, ...rest]) => [sha!, rest]));
    if (!parents.has(to)) throw invalid(this.whyNoPath(from, to));
    const path = [to];
    while (path.at(-1) !== from) path.push(parents.get(path.at(-1)!)!.find((sha) => sha === from || parents.has(sha))!);
    return path.reverse();
  }

  /** What `merge` has brought to its parent `onto`: the start and the tip of each branch. None if it is no merge. */
  branches(onto: string, merge: string): [start: string, tip: string][] {
    return parentsOf(this.root, merge).flatMap((tip): [string, string][] => {
      const start = tryGit(this.root, 'merge-base', onto, tip);
      return start === undefined || start === tip ? [] : [[start, tip]];
    });
  }

  private whyNoPath(from: string, to: string): string {
    const [good, bad] = [from, to].map(shortSha);
    if (from === to) return `The good and the bad commit are the same, ${good}.`;
    const common = tryGit(this.root, 'merge-base', from, to);
    if (common === to) return `The good commit ${good} comes after the bad one, ${bad}. Swap them.`;
    const problem = `The good commit ${good} is not an ancestor of the bad one, ${bad}.`;
    if (common !== undefined) return `${problem} Try the last commit that they share, ${shortSha(common)}.`;
    return this.isShallow ? `${problem} This clone is shallow, and may lack what is between. ${DEEPEN}` : problem;
  }
}

/** The paths that differ from HEAD in a working tree, with the new files that git does not ignore. */
export function changedPaths(root: string): string[] {
  const flags = ['--porcelain', '-z', '--no-renames', '--untracked-files=all', '--ignore-submodules=none'];
  const entries = askGit(root, 'status', ...flags).split('\0');
  return entries.flatMap((entry) => (entry === '' ? [] : entry.slice('XY '.length).replace(/\/$/, '')));
}
