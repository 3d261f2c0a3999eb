import { join } from 'node:path';
import { pinSelf } from '../launch/cores.ts';
import { TargetFault } from '../launch/instance.ts';
import type { Launchable } from '../launch/launchable.ts';
import { logOf, RunningTarget, type Surroundings } from '../launch/target.ts';
import type { BySide, Role, Side } from '../paired/side.ts';
import type { Build, Builds } from './builds.ts';
import type { Revision } from './project.ts';

/** How a build is started. Its `around` lacks what the servers fill in themselves. */
export type Recipe = (build: Build, role: Role) => { target: Launchable; around: Omit<Surroundings, 'logs' | 'env'> };

/** The server of a build, as one side of a paired run. Each start makes a new process, on a new port. */
export class RevisionServer implements Side {
  readonly label: string;
  /** What it was last started with, and what its steps have added. */
  env: NodeJS.ProcessEnv = {};
  private readonly build: Build;
  private readonly builds: Builds;
  private readonly target: Launchable;
  private readonly around: Surroundings;
  private running: RunningTarget | undefined;
  private readonly role: Role;
  private stopWatching = (): void => {};
  private unpin: (() => void) | undefined;

  constructor(role: Role, build: Build, builds: Builds, recipe: Recipe) {
    const { target, around } = recipe(build, role);
    this.label = build.revision.label;
    this.role = role;
    this.build = build;
    this.builds = builds;
    this.target = target;
    this.around = { ...around, logs: join(builds.logs, build.name), env: { ...build.env, LOADWRIGHT_SIDE: role } };
  }

  async start(signal: AbortSignal): Promise<string> {
    const running = new RunningTarget(this.target, { ...this.around, signal });
    this.running = running;
    // This process makes the load. One side does it for both, and between runs the builds get all cores.
    if (this.role === 'candidate') this.unpin = pinSelf(this.around.pinning);
    await this.blaming('does not start', running.start());
    this.env = running.env;
    if (this.around.limits.memory !== null) {
      const stopped = new Promise<void>((resolve) => {
        this.stopWatching = resolve;
      });
      // The next check finds the same fault.
      running.watch(stopped).catch(() => {});
    }
    return running.env.BASE_URL!;
  }

  async check(): Promise<void> {
    await this.blaming('has stopped', this.running?.check(false));
  }

  async stop(): Promise<void> {
    this.stopWatching();
    this.unpin?.();
    this.unpin = undefined;
    const fault = await this.running?.stop();
    this.running = undefined;
    if (fault) this.around.note(`${this.label} may not be cleaned up: ${fault}.`);
  }

  private async blaming(what: string, work: Promise<void> | undefined): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (!(error instanceof TargetFault)) throw error;
      const hint = /ECONNREFUSED/.test(error.message) ? '; it must listen on the port in $PORT' : '';
      const log = logOf(this.around, this.target.name);
      throw this.builds.fault(this.build.revision, `${what}: ${error.message}${hint}`, log);
    }
  }
}

/** Builds any two revisions, and starts them in the same way. Whoever makes one must close its builds. */
export class Servers {
  readonly builds: Builds;
  private readonly recipe: Recipe;

  constructor(builds: Builds, recipe: Recipe) {
    this.builds = builds;
    this.recipe = recipe;
  }

  async sides(revisions: BySide<Revision>): Promise<BySide<RevisionServer>> {
    const { builds, recipe } = this;
    const base = await builds.of(revisions.base);
    const candidate = await builds.of(revisions.candidate, base);
    return {
      base: new RevisionServer('base', base, builds, recipe),
      candidate: new RevisionServer('candidate', candidate, builds, recipe),
    };
  }
}
