import { setTimeout as delay } from 'node:timers/promises';
import { now } from '../base/clock.ts';
import type { Engine } from '../engine/engine.ts';
import { HealthGauge, SATURATED } from '../engine/health.ts';
import { LocalWorkers } from '../engine/load-generators.ts';
import { waitUntil } from '../engine/scenario-flow.ts';
import type { TestRun } from '../engine/test-run.ts';
import { factsOf } from '../metrics/catalog.ts';
import type { Window } from '../metrics/window.ts';
import type { Iterations } from './exceptions.ts';

/** One turn of one side. */
export interface Block {
  /** The milliseconds over which its rates are taken. */
  length: number;
  series: Window['series'];
}

/** For a script that has set its `gracefulStop` to nothing. */
const MIN_PATIENCE = 2000;

/** One side's VUs for one round. They stand still, with their connections open, except during `block`. */
export class SideRun {
  readonly engine: Engine;
  readonly run: TestRun;
  /** How long the iterations of a block may go on after its end. */
  readonly patience: number;
  private readonly workers: LocalWorkers;
  private readonly gauge: HealthGauge;
  private readonly hasFixedRate: boolean;
  private executed: Promise<void> | undefined;
  private readonly series: Window['series'] = [];
  private loadedFor = 0;
  /** In milliseconds times percent. */
  private busyFor = 0;

  constructor(engine: Engine, run: TestRun) {
    const { scenarios } = run.plan;
    this.engine = engine;
    this.run = run;
    this.patience = Math.max(MIN_PATIENCE, ...scenarios.map(({ scenario }) => scenario.gracefulStop));
    this.workers = new LocalWorkers(engine, run.plan, run.sharedCounters);
    this.gauge = new HealthGauge(run.sharedCounters.workers);
    this.hasFixedRate = scenarios.every(({ workload }) => workload.model === 'arrivals');
  }

  /** False once the script has stopped the test, or has run out of data. */
  get goesOn(): boolean {
    const { stopped, windingDown, incomplete } = this.engine.state;
    return stopped === null && incomplete === null && !windingDown;
  }

  get iterations(): Iterations {
    const { sharedCounters } = this.run;
    return { completed: sharedCounters.total('completed'), threw: sharedCounters.total('threw') };
  }

  get hasOnlyThrown(): boolean {
    return this.run.sharedCounters.haveAllThrown;
  }

  /** Makes the VUs and runs the setup. Throws a Failure if the VUs cannot be made. */
  prepare(): Promise<void> {
    return new Promise((resolve, reject) => {
      const onWindow = ({ phase, series }: Window): void => {
        if (phase === 'setup') {
          this.run.control.pause();
          resolve();
        } else if (phase === 'load') {
          for (const each of series) if (factsOf(each[0].metric.name)?.role !== 'health') this.series.push(each);
        }
      };
      this.executed = this.run.execute({ onSamples: undefined, onWindow }, this.workers).then(resolve, reject);
    });
  }

  /**
   * Starts iterations for `length` milliseconds, and waits for them to end, so that the sides never work at once and
   * no slow answer is cut off. Undefined if they did not end.
   */
  async block(length: number): Promise<Block | undefined> {
    const { engine, run } = this;
    const start = now();
    run.control.resume();
    await waitUntil(start + length, engine);
    run.control.pause();
    const pausedAt = now();
    const dueAt = pausedAt + this.patience;
    // The answer shows that no worker will start another iteration.
    await this.workers.ask('pause', null, () => dueAt);
    while (run.sharedCounters.run.activeVUs.value > 0 && engine.state.stopped === null) {
      if (now() > dueAt) return undefined;
      await delay(1);
    }
    const end = now();
    this.loadedFor += end - start;
    await run.endWindow();
    // A schedule stands still while its last iterations end, so that time is no part of its rate.
    return { length: (this.hasFixedRate ? pausedAt : end) - start, series: this.series.splice(0) };
  }

  /** Where its VUs have tried to connect, as `host:port`. */
  async dialed(): Promise<Set<string>> {
    const dueAt = now() + this.patience;
    const workers = this.engine.pool.workers.slice(0, this.run.plan.workers);
    const answers = await Promise.all(workers.map((worker) => worker.ask('dialed', null, () => dueAt)));
    return new Set(answers.flatMap((places) => places ?? []));
  }

  startMeasuring(): void {
    this.gauge.restart();
    this.loadedFor = 0;
  }

  /** Whether a worker has had no time to spare during this side's blocks, since `startMeasuring`. */
  isSaturated(): boolean {
    const reading = this.gauge.read();
    if (reading !== undefined) this.busyFor += reading.workerBusy * reading.length;
    return this.busyFor / this.loadedFor >= SATURATED;
  }

  /** Ends the load, and runs the teardown. */
  async end(): Promise<void> {
    this.engine.state.windDown();
    await this.executed;
  }
}
