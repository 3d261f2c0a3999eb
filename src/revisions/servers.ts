import type { Pinning } from '../launch/cores.ts';
import { type Limits, TargetFault } from '../launch/instance.ts';
import type { Ready } from '../launch/launchable.ts';
import { logOf, RunningTarget, type Surroundings } from '../launch/target.ts';
import type { Build, Builds } from './builds.ts';

/** How every revision is started. */
export interface ServerSettings {
  command: string;
  /** It has `${PORT}` in it. */
  url: string;
  ready: Ready;
  limits: Limits;
  pinning: Pinning;
  signal: AbortSignal;
  note(text: string): void;
}

/** The server of a build, as one side of a paired run. Each start makes a new process, on a new port. */
export class RevisionServer {
  readonly label: string;
  private readonly build: Build;
  private readonly builds: Builds;
  private readonly settings: ServerSettings;
  private readonly around: Surroundings;
  private running: RunningTarget | undefined;
  private stopWatching = (): void => {};

  constructor(build: Build, builds: Builds, settings: ServerSettings) {
    this.label = build.revision.label;
    this.build = build;
    this.builds = builds;
    this.settings = settings;
    const { folder, env } = build;
    const { limits, pinning, signal, note } = settings;
    this.around = { folder, env, logs: builds.logs, owner: folder, limits, pinning, signal, note };
  }

  async start(signal: AbortSignal): Promise<string> {
    const { command, url, ready, limits } = this.settings;
    const { name, folder } = this.build;
    const start = { kind: 'command', command, cwd: folder } as const;
    const running = new RunningTarget({ name, start, url, ready, env: {} }, { ...this.around, signal });
    this.running = running;
    await this.blaming('does not start', running.start());
    if (limits.memory !== null) {
      const stopped = new Promise<void>((resolve) => {
        this.stopWatching = resolve;
      });
      // The next check finds the same fault.
      running.watch(stopped).catch(() => {});
    }
    return running.env.BASE_URL!;
  }

  async check(): Promise<void> {
    await this.blaming('has died', this.running?.check(false));
  }

  async stop(): Promise<void> {
    this.stopWatching();
    await this.running?.instance.stop();
    this.running = undefined;
  }

  private async blaming(what: string, work: Promise<void> | undefined): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (!(error instanceof TargetFault)) throw error;
      const hint = /ECONNREFUSED/.test(error.message) ? '; it must listen on the port in $PORT' : '';
      const { revision, name } = this.build;
      throw this.builds.fault(revision, `${what}: ${error.message}${hint}`, logOf(this.around, name));
    }
  }
}
