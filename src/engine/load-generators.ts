import { ExitCode } from '../base/failure.ts';
import type { Plan } from '../plan/plan.ts';
import type { Board } from '../plan/shared-counters.ts';
import type { Given } from '../plan/worker-commands.ts';
import { HealthGauge } from './health.ts';
import type { Session } from './session.ts';
import type { WorkerHandle } from './worker-handle.ts';

/** The commands that go to all who make the load. */
export type LoadCommand =
  'measureFrom' | 'beginLoad' | 'setUpVUs' | 'runScenario' | 'pause' | 'resume' | 'scale' | 'endLoad';

/** Whoever runs a test's VUs: this process's workers, or agents elsewhere. It keeps the run's board up to date. */
export interface Crew {
  /** How many milliseconds ahead a start must be announced. Above zero, the board is only as fresh as the last flush. */
  readonly lead: number;
  /** When the last scenario really ended, if word of that takes a while. */
  readonly finishedAt?: number;
  readonly gauge: Pick<HealthGauge, 'restart' | 'read'>;
  /** Stops the session if that fails. */
  createVUs(): Promise<void>;
  /** Ends when all have answered or are lost. One that is stuck past `dueAt` is stopped. */
  ask<Name extends LoadCommand>(command: Name, given: Given<Name>, dueAt?: () => number): Promise<void>;
  /** Brings in all that has been measured so far. */
  flush(dueAt?: () => number): Promise<void>;
}

export class LocalCrew implements Crew {
  readonly lead = 0;
  readonly gauge: HealthGauge;
  private readonly session: Session;
  private readonly plan: Plan;
  private readonly flushing = new Map<WorkerHandle, Promise<void>>();

  constructor(session: Session, plan: Plan, board: Board) {
    this.session = session;
    this.plan = plan;
    this.gauge = new HealthGauge(board.workers);
  }

  async createVUs(): Promise<void> {
    const { session } = this;
    await Promise.all(
      session.workers.map(async (handle, worker) => {
        const ending = await handle.ask('createVUs', { worker }, () => session.stoppedAt);
        if (ending?.status === 'threw') session.failStage('init', ending.error);
        if (ending?.status === 'refused') session.stop(ExitCode.invalidOptions, ending.message);
      }),
    );
  }

  async ask<Name extends LoadCommand>(command: Name, given: Given<Name>, dueAt?: () => number): Promise<void> {
    // A worker that was started to replace lost ones has no VUs.
    const workers = this.session.workers.slice(0, this.plan.workers);
    await Promise.all(workers.map((worker) => worker.ask(command, given, dueAt)));
  }

  async flush(dueAt?: () => number): Promise<void> {
    const { session, flushing } = this;
    const answers = session.workers.map((worker) => {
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
