import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, sep } from 'node:path';
import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { ExitCode, Failure } from '../base/failure.ts';
import { asScript, complete } from '../launch/child.ts';
import { endOfLog } from '../launch/log.ts';
import { withoutRepository } from './git.ts';
import { type Project, type Revision, shortSha } from './project.ts';
import { CheckoutFault, Worktree } from './worktree.ts';

/** The two that are measured, and two that a search is likely to come back to. */
const MAX_KEPT = 4;
const SEARCH_PATHS = /^(PATH|NODE_PATH|PYTHONPATH|RUBYLIB|PERL5LIB|CLASSPATH|LD_LIBRARY_PATH)$/i;
export const BUILD_TIMEOUT = 30 * 60_000;

/** A revision does not build, does not start, or has died. */
export class RevisionFault extends Failure {
  readonly revision: Revision;
  /** What has gone wrong, to follow the revision's name. */
  readonly problem: string;

  constructor(revision: Revision, problem: string, log: string) {
    super(ExitCode.markedFailed, [`${revision.label} ${problem}.`, ...endOfLog(log)].join('\n  '));
    this.revision = revision;
    this.problem = problem;
  }
}

export interface BuildSettings {
  /** Null if the files run as they are. */
  command: string | null;
  timeout: number;
  /** The folder for the logs. Without one, they are kept only if a revision has failed. */
  logs: string | null;
  signal: AbortSignal;
  /** Tells what is being done. */
  say(text: string): void;
  /** Tells what falls short. */
  note(text: string): void;
}

/** A revision that is ready to start. */
export interface Build {
  revision: Revision;
  /** The project's folder in its worktree. */
  folder: string;
  /** Tells its files from those of other builds. */
  name: string;
  env: NodeJS.ProcessEnv;
}

const nameOf = ({ sha, withChanges }: Revision): string => (withChanges ? 'working-tree' : shortSha(sha));

function variablesFor({ root, prefix }: Project, worktree: string): NodeJS.ProcessEnv {
  const env = withoutRepository(process.env);
  // npx and npm run put the programs of the user's own tree first, and CI jobs its modules. The build's must come before.
  for (const [name, value] of Object.entries(env).filter(([name]) => SEARCH_PATHS.test(name))) {
    const path = value!.split(delimiter);
    const own = path.flatMap((each) =>
      (each + sep).startsWith(root + sep) ? join(worktree, each.slice(root.length)) : [],
    );
    env[name] = [...own, ...path].join(delimiter);
  }
  return {
    ...env,
    // These would change the hooks of the user's repository, whose settings a worktree shares.
    HUSKY: '0',
    SKIP_INSTALL_SIMPLE_GIT_HOOKS: '1',
    LOADWRIGHT_PROJECT_DIR: join(root, prefix),
  };
}

/** Builds revisions of a project, each in a worktree of its own. Whoever makes one must call `close`. */
export class Builds {
  readonly logs: string;
  readonly project: Project;
  private readonly settings: BuildSettings;
  /** The one that was used longest ago comes first. */
  private readonly kept: { build: Build; worktree: Worktree }[] = [];
  private keepsLogs: boolean;

  constructor(project: Project, settings: BuildSettings) {
    this.project = project;
    this.settings = settings;
    this.keepsLogs = settings.logs !== null;
    this.logs = settings.logs ?? mkdtempSync(join(tmpdir(), 'loadwright-logs-'));
  }

  /** Two servers never share a folder, in which they may keep their data, so a build is not `beside` itself. */
  async of(revision: Revision, beside?: Build): Promise<Build> {
    const isSame = (other: Revision): boolean =>
      other.sha === revision.sha && other.withChanges === revision.withChanges;
    const at = this.kept.findIndex(({ build }) => build !== beside && isSame(build.revision));
    if (at >= 0) this.kept.push(...this.kept.splice(at, 1));
    else {
      if (this.kept.length === MAX_KEPT) this.kept.shift()!.worktree.remove();
      await this.build(revision, nameOf(revision) + (beside && isSame(beside.revision) ? '-again' : ''));
    }
    return this.kept.at(-1)!.build;
  }

  /** What to throw when a revision has failed. What an interruption has cut short is no fault of the revision's. */
  fault(revision: Revision, problem: string, log: string): Failure {
    if (this.settings.signal.aborted) return new Failure(ExitCode.interrupted, 'Interrupted.');
    this.keepsLogs = true;
    return new RevisionFault(revision, problem, log);
  }

  close(): void {
    for (const { worktree } of this.kept.splice(0)) worktree.remove();
    if (!this.keepsLogs) rmSync(this.logs, { recursive: true, force: true });
  }

  private async build(revision: Revision, name: string): Promise<void> {
    const { command, timeout, signal, say, note } = this.settings;
    const { root, prefix } = this.project;
    const log = join(this.logs, name, 'build.log');
    const run = (cwd: string, words: string[]): Promise<string | null> =>
      complete(words, { cwd, env, log }, timeout, signal);
    const worktree = new Worktree((cwd, args) => run(cwd, ['git', ...args]), note);
    const env = variablesFor(this.project, worktree.folder);
    const folder = join(worktree.folder, prefix);
    const began = now();
    try {
      if (command !== null) say(`Building ${revision.label}.`);
      await worktree.checkOut(root, revision);
      if (!existsSync(folder)) throw this.fault(revision, `has no folder ${prefix}`, log);
      const failure = command === null ? null : await run(folder, asScript(command));
      const limit = now() - began >= timeout ? ` (${formatDuration(timeout)})` : '';
      if (failure !== null) throw this.fault(revision, `does not build: the command ${failure}${limit}`, log);
    } catch (error) {
      worktree.remove();
      if (error instanceof CheckoutFault) throw this.fault(revision, `cannot be checked out: ${error.message}`, log);
      throw error;
    }
    this.kept.push({ build: { revision, folder, name, env }, worktree });
  }
}
