import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { ExitCode } from '../base/failure.ts';
import type { Options } from '../options/resolve.ts';
import type { Ending, StageCall } from '../plan/worker-commands.ts';
import type { Engine } from './engine.ts';

/** A setup and a teardown, by the names of their functions: the test's, or those of the scenario with this index. */
export interface Hooks {
  setup?: string;
  teardown?: string;
  scenario?: number;
}

/** The result of a setup. */
export interface Prepared {
  /** As JSON. */
  data: string | undefined;
  /** False after a setup that broke off, unless the script itself aborted. */
  tearsDown: boolean;
}

const STAGES = {
  setup: { option: 'setupTimeout', exitCode: ExitCode.setupTimeout },
  teardown: { option: 'teardownTimeout', exitCode: ExitCode.teardownTimeout },
} as const;

/** Calls setups and teardowns, and stops the run if one fails. */
export class Lifecycle {
  readonly testStart = now();
  private readonly engine: Engine;
  readonly options: Options;

  constructor(engine: Engine, options: Options) {
    this.engine = engine;
    this.options = options;
  }

  /** A setup that returns nothing hands on the data that it was given. */
  async setUp({ setup, scenario }: Hooks, data: string | undefined): Promise<Prepared> {
    if (setup === undefined || this.options.noSetup) return { data, tearsDown: true };
    const ending = await this.call('setup', { name: setup, scenario, data, testStart: this.testStart });
    if (ending?.status === 'done') return { data: ending.value ?? data, tearsDown: true };
    return { data, tearsDown: this.engine.state.stopped?.exitCode === ExitCode.aborted };
  }

  async tearDown({ teardown, scenario }: Hooks, { data, tearsDown }: Prepared): Promise<void> {
    if (teardown === undefined || this.options.noTeardown || !tearsDown) return;
    await this.call('teardown', { name: teardown, scenario, data, testStart: this.testStart });
  }

  private async call(stage: keyof typeof STAGES, call: StageCall): Promise<Ending<string | undefined> | undefined> {
    const { engine } = this;
    const { option, exitCode } = STAGES[stage];
    const timeout = this.options[option];
    const dueAt = now() + timeout;
    const ending = await engine.pool
      .liveWorker()
      .ask(stage, call, () => (stage === 'setup' ? Math.min(dueAt, engine.state.stoppedAt) : dueAt));
    if (ending?.status === 'threw') engine.failStage(call.name === stage ? stage : `${call.name}()`, ending.error);
    else if (ending?.status === 'timed out' || (ending === undefined && now() > dueAt)) {
      engine.state.stop(
        exitCode,
        `${call.name}() timed out after ${formatDuration(timeout)}; raise the ${option} option`,
      );
    }
    return ending;
  }
}
