import { now } from '../../base/clock.ts';
import { builtIn, type Tags } from '../../metrics/definitions.ts';
import { regularDuration } from '../../options/scenarios.ts';
import type { ScenarioView } from '../../runtime/host.ts';
import type { VU } from '../../runtime/vu.ts';
import type { Board, ScenarioCounters } from '../board.ts';
import { progressOf, type ScenarioPlan } from '../plan.ts';
import type { Given } from '../protocol.ts';
import type { WorkerHost } from '../worker/host.ts';

/** Decides when the VUs that one worker has in a scenario start their iterations. It starts itself. */
export interface Executor {
  /** Interrupts everything, and finishes. */
  stop(): void;
}

/** A VU, and its place among the scenario's VUs on all workers, from 0. */
export interface Seat {
  vu: VU;
  seat: number;
}

/** What `setup` returned. Each VU gets a copy when it first needs one, and keeps it from scenario to scenario. */
export class SetupData {
  private readonly json: string | undefined;
  private readonly copies = new WeakMap<VU, unknown>();

  constructor(json: string | undefined) {
    this.json = json;
  }

  of(vu: VU): unknown {
    if (this.json === undefined) return undefined;
    if (!this.copies.has(vu)) this.copies.set(vu, JSON.parse(this.json));
    return this.copies.get(vu);
  }
}

/** One scenario on one worker: its times on the clock, and its counters. */
export class ScenarioRun implements ScenarioView {
  readonly host: WorkerHost;
  readonly plan: ScenarioPlan;
  readonly counters: ScenarioCounters;
  readonly setupData: SetupData;
  readonly tags: Tags;
  readonly name: string;
  readonly executor: string;
  readonly startTime: number;
  readonly startAt: number;
  /** No iteration starts after this, and none goes on after `cutAt`. */
  readonly endAt: number;
  readonly cutAt: number;
  readonly finished: Promise<void>;
  private readonly board: Board;
  private resolve: (() => void) | null = null;

  constructor(
    host: WorkerHost,
    plan: ScenarioPlan,
    index: number,
    { loadStart, loadEpoch }: Given<'run'>,
    setupData: SetupData,
  ) {
    const { name, scenario } = plan;
    this.host = host;
    this.plan = plan;
    this.board = host.board!;
    this.counters = this.board.scenarios[index]!;
    this.setupData = setupData;
    this.tags = { ...host.options.tags, ...scenario.tags, ...(host.systemTags.scenario && { scenario: name }) };
    this.name = name;
    this.executor = scenario.executor;
    this.startAt = loadStart + scenario.startTime;
    this.startTime = Math.floor(loadEpoch + scenario.startTime);
    this.endAt = this.startAt + regularDuration(scenario);
    this.cutAt = this.endAt + scenario.gracefulStop;
    this.finished = new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  get progress(): number {
    return progressOf(this.plan.scenario, this.counters.completed.value, now() - this.startAt);
  }

  activateVU(): void {
    const { activeVUs, peakVUs } = this.board.run;
    this.counters.activeVUs.increment();
    peakVUs.raiseTo(activeVUs.increment() + 1);
  }

  deactivateVU(): void {
    this.counters.activeVUs.decrement();
    this.board.run.activeVUs.decrement();
  }

  drop(count: number): void {
    const { recorder } = this.host;
    if (count > 0) recorder.add(builtIn.dropped_iterations, recorder.noTags.withAll(this.tags), count, now(), null);
  }

  finish(): void {
    if (this.resolve === null) return;
    this.counters.finishedWorkers.increment();
    this.resolve();
    this.resolve = null;
  }
}
