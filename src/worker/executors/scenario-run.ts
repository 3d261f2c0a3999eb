import { now } from '../../base/clock.ts';
import { builtIn, type Tags } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { progressOf, type ScenarioPlan } from '../../plan/plan.ts';
import type { ScenarioCounters, SharedCounters } from '../../plan/shared-counters.ts';
import type { ScenarioView } from '../../runtime/host.ts';
import type { VU } from '../../runtime/vu.ts';
import type { WorkerHost } from '../host.ts';
import { SetupData } from '../setup-data.ts';
import { forgetSetup } from './vu-setup.ts';

/** Decides when the VUs that one worker has in a scenario start their iterations. It starts itself. */
export interface Executor {
  /** Interrupts everything, and finishes. */
  stop(): void;
  /** Starts nothing more, and finishes when what is under way has ended. What is left does not count as dropped. */
  windDown(): void;
  pause(): void;
  /** The scenario's own times have already been moved by `shift`. */
  resume(shift: number): void;
}

/** A VU, and its place among the scenario's VUs in the whole test, from 0. */
export interface Seat {
  vu: VU;
  seat: number;
}

/** One scenario on one worker: its times on the clock, and its counters. */
export class ScenarioRun implements ScenarioView {
  readonly host: WorkerHost;
  readonly plan: ScenarioPlan;
  readonly counters: ScenarioCounters;
  readonly tags: Tags;
  readonly name: string;
  readonly executor: string;
  readonly finished: Promise<void>;
  /** The VUs that are yet to run its `teardownVU`, if it has one. */
  readonly toTearDown = new Set<VU>();
  setupData = new SetupData(undefined);
  startTime = Date.now();
  startAt = Number.POSITIVE_INFINITY;
  /** No iteration starts after this, and none goes on after `cutAt`. */
  endAt = Number.POSITIVE_INFINITY;
  cutAt = Number.POSITIVE_INFINITY;
  /** For an externally controlled scenario, in the whole test. */
  wantedVUs = 0;
  private readonly sharedCounters: SharedCounters;
  private resolve: (() => void) | null = null;

  constructor(host: WorkerHost, index: number) {
    this.host = host;
    this.plan = host.plan.scenarios[index]!;
    const { name, scenario } = this.plan;
    this.sharedCounters = host.sharedCounters!;
    this.counters = this.sharedCounters.scenarios[index]!;
    this.tags = { ...host.options.tags, ...scenario.tags, ...(host.systemTags.scenario && { scenario: name }) };
    this.name = name;
    this.executor = scenario.executor;
    this.finished = new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  /** For samples that belong to no VU. */
  get tagSet(): TagSet {
    return this.host.recorder.noTags.withAll(this.tags);
  }

  get progress(): number {
    return progressOf(this.plan, this.counters.completed.value, now() - this.startAt);
  }

  startFrom(startAt: number, epoch: number): void {
    const { scenario, workload } = this.plan;
    this.startAt = startAt;
    this.startTime = Math.floor(epoch);
    this.endAt = startAt + workload.duration;
    this.cutAt = this.endAt + scenario.gracefulStop;
  }

  postpone(shift: number): void {
    this.startAt += shift;
    this.endAt += shift;
    this.cutAt += shift;
  }

  /** Assigns a VU to this scenario. */
  admit(vu: VU): void {
    // The scenario that had this VU may be due to end at this very moment, and not have noticed yet.
    vu.interrupt();
    forgetSetup(vu, this);
    // The VU of the scenario's own setup has the id 0.
    if (this.plan.scenario.teardownVU !== undefined && vu.id > 0) this.toTearDown.add(vu);
    vu.phase = 'iteration';
    vu.scenario = this;
    vu.iterationInScenario = -1;
    vu.metadata = null;
    vu.setTags(this.tags);
    vu.useEnv(this.plan.scenario.env);
    this.host.trace?.add({ kind: 'stage', name: `scenario ${this.name}` });
  }

  activateVU(): void {
    const { activeVUs, peakVUs } = this.sharedCounters.run;
    this.counters.activeVUs.increment();
    peakVUs.raiseTo(activeVUs.increment() + 1);
  }

  deactivateVU(): void {
    this.counters.activeVUs.decrement();
    this.sharedCounters.run.activeVUs.decrement();
  }

  drop(count: number): void {
    if (count > 0) this.host.recorder.add(builtIn.dropped_iterations, this.tagSet, count, now(), null);
  }

  finish(): void {
    if (this.resolve === null) return;
    this.counters.finishedWorkers.increment();
    this.resolve();
    this.resolve = null;
  }
}
