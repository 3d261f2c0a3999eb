import { relative, resolve, sep } from 'node:path';
import { decodeText } from '../../base/text.ts';
import { askGit, git } from '../../revisions/git.ts';

/** A file that differs between two commits, by its absolute paths. They differ if it was renamed. */
export interface Change {
  before: string;
  after: string;
}

export const slashed = (from: string, to: string): string => relative(from, to).split(sep).join('/');

/** The questions that a plan asks of git. */
export class Repository {
  readonly root: string;
  /** Null before the first commit. */
  readonly head: string | null;
  readonly isShallow: boolean;

  private constructor([root, isShallow, head]: string[]) {
    this.root = resolve(root!);
    this.head = head ?? null;
    this.isShallow = isShallow === 'true';
  }

  /** The repository around a folder, or why there is none. */
  static around(folder: string): Repository | string {
    const questions = ['--show-toplevel', '--is-shallow-repository', '--verify', '--quiet', 'HEAD'];
    const { stdout, stderr, error } = git(folder, ['rev-parse', ...questions]);
    if (error !== undefined) return 'git is not installed';
    const answers = stdout.toString().trim().split('\n');
    return answers.length > 1 ? new Repository(answers) : stderr.toString().split('\n')[0]!;
  }

  /** What is not committed of the tracked files. Empty if there is nothing. */
  uncommitted(): string {
    return this.head === null ? '' : this.ask('diff', '--no-ext-diff', '--no-textconv', 'HEAD', '--');
  }

  isAncestor(commit: string): boolean {
    return git(this.root, ['merge-base', '--is-ancestor', commit, 'HEAD']).status === 0;
  }

  /** What the branch pointed to at a time. Only first parents count: a merge brings in old commits on the day it is made. */
  commitAt(time: number): string | null {
    if (time <= 0) return null;
    return this.ask('rev-list', '-1', '--first-parent', `--min-age=${Math.floor(time / 1000)}`, 'HEAD', '--') || null;
  }

  firstCommit(): string {
    return this.ask('rev-list', '--first-parent', '--max-parents=0', 'HEAD', '--');
  }

  countSince(base: string | null): number {
    return Number(this.ask('rev-list', '--count', base === null ? 'HEAD' : `${base}..HEAD`, '--'));
  }

  /** Without a base, every file is new. */
  changesSince(base: string | null): Change[] {
    const from = base ?? this.ask('hash-object', '-t', 'tree', '--stdin');
    const fields = this.ask('diff-tree', '-r', '-z', '--name-status', '--find-renames', from, 'HEAD', '--').split('\0');
    const changes: Change[] = [];
    for (let at = 0; at + 1 < fields.length; ) {
      const isRename = fields[at++]!.startsWith('R');
      const before = resolve(this.root, fields[at++]!);
      changes.push({ before, after: isRename ? resolve(this.root, fields[at++]!) : before });
    }
    return changes;
  }

  /** The absolute paths of all files in HEAD. */
  files(): string[] {
    const names = this.ask('ls-tree', '-r', '-z', '--name-only', 'HEAD').split('\0');
    return names.flatMap((name) => (name === '' ? [] : resolve(this.root, name)));
  }

  /** Undefined if the commit has no such file. */
  fileAt(commit: string, path: string): string | undefined {
    const { status, stdout } = git(this.root, ['cat-file', 'blob', `${commit}:${slashed(this.root, path)}`]);
    return status === 0 ? decodeText(stdout, path, () => {}) : undefined;
  }

  private ask(...args: string[]): string {
    return askGit(this.root, ...args);
  }
}
