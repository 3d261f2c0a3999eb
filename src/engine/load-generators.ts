import { ExitCode } from '../base/failure.ts';
import type { Plan } from '../plan/plan.ts';
import type { SharedCounters } from '../plan/shared-counters.ts';
import type { Given } from '../plan/worker-commands.ts';
import type { Engine } from './engine.ts';
import { HealthGauge } from './health.ts';
import type { WorkerHandle } from './worker-handle.ts';

/** The commands that go to every worker or agent. */
export type LoadCommand =
  | 'measureFrom'
  | 'beginLoad'
  | 'takeData'
  | 'setUpVUs'
  | 'runScenario'
  | 'tearDownVUs'
  | 'pause'
  | 'resume'
  | 'scale'
  | 'endLoad';

/** Runs a test's VUs, on this process's workers or on agents elsewhere, and keeps the run's shared counters up to date. */
export interface LoadGenerators {
  /** How many milliseconds ahead a start must be announced. Above zero, the counters are only as fresh as the last flush. */
  readonly lead: number;
  /** When the last scenario ended on the agents, which is earlier than the coordinator learns of it. */
  readonly finishedAt?: number;
  readonly gauge: Pick<HealthGauge, 'restart' | 'read'>;
  /** Stops the run if that fails. */
  createVUs(): Promise<void>;
  /** Resolves when all have answered or are lost. A worker that is still stuck after `dueAt` is stopped. */
  ask<Name extends LoadCommand>(command: Name, given: Given<Name>, dueAt?: () => number): Promise<void>;
  /** Brings in all that has been measured so far. */
  flush(dueAt?: () => number): Promise<void>;
}

export class LocalWorkers implements LoadGenerators {
  readonly lead = 0;
  readonly gauge: HealthGauge;
  private readonly engine: Engine;
  private readonly plan: Plan;
  private readonly flushing = new Map<WorkerHandle, Promise<void>>();

  constructor(engine: Engine, plan: Plan, sharedCounters: SharedCounters) {
    this.engine = engine;
    this.plan = plan;
    this.gauge = new HealthGauge(sharedCounters.workers);
  }

  async createVUs(): Promise<void> {
    const { engine } = this;
    await Promise.all(
      engine.pool.workers.map(async (handle, worker) => {
        const ending = await handle.ask('createVUs', { worker }, () => engine.state.stoppedAt);
        if (ending?.status === 'threw') engine.failStage('init', ending.error);
        if (ending?.status === 'refused') engine.state.stop(ExitCode.invalidOptions, ending.message);
      }),
    );
  }

  async ask<Name extends LoadCommand>(command: Name, given: Given<Name>, dueAt?: () => number): Promise<void> {
    // A worker that was started to replace lost ones has no VUs.
    const workers = this.engine.pool.workers.slice(0, this.plan.workers);
    await Promise.all(workers.map((worker) => worker.ask(command, given, dueAt)));
  }

  async flush(dueAt?: () => number): Promise<void> {
    const { engine, flushing } = this;
    const answers = engine.pool.workers.map((worker) => {
      if (worker.lost !== null) return undefined;
      // A worker that has not answered the last tick is not asked again, except at the end.
      if (dueAt === undefined && flushing.has(worker)) return flushing.get(worker);
      const answer = worker.ask('flush', null, dueAt);
      flushing.set(worker, answer);
      return answer.finally(() => flushing.delete(worker));
    });
    await Promise.all(answers);
  }
}
