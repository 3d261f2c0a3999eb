import { setTimeout as delay } from 'node:timers/promises';
import { now, toEpoch } from '../base/clock.ts';
import { lengthOf, needsPreparing, opensTheLoad, type Plan, setsUpVUsAhead } from '../plan/plan.ts';
import type { Engine } from './engine.ts';
import type { Hooks, Lifecycle, Prepared } from './lifecycle.ts';
import type { LoadGenerators } from './load-generators.ts';
import type { RunControl } from './run-control.ts';

/** How often a wait looks whether the test has been stopped. */
const POLL = 50;

const goesOn = ({ state: { stopped, windingDown } }: Engine): boolean => stopped === null && !windingDown;

/** Waits until a time on the clock, or until the load is ended. */
export async function waitUntil(time: number, engine: Engine, clock = now): Promise<void> {
  while (goesOn(engine) && clock() < time) await delay(Math.min(time - clock(), POLL));
}

export async function waitWhilePaused(control: RunControl, engine: Engine): Promise<void> {
  while (goesOn(engine) && control.isPaused) await delay(POLL / 5);
}

/** Takes each scenario through its wait, setup, load and teardown. Every start time is decided here. */
export class ScenarioFlow {
  /** When each scenario starts, on the clock that stands still during a pause. Absent until that is known. */
  readonly starts: number[] = [];
  private readonly engine: Engine;
  private readonly plan: Plan;
  private readonly control: RunControl;
  private readonly generators: LoadGenerators;
  private readonly lifecycle: Lifecycle;
  private readonly setupData: string | undefined;
  private readonly prepared: Prepared[] = [];
  private readonly ends: Promise<void>[] = [];

  constructor(
    engine: Engine,
    run: { plan: Plan; control: RunControl; setupData: string | undefined },
    lifecycle: Lifecycle,
    generators: LoadGenerators,
  ) {
    this.engine = engine;
    this.plan = run.plan;
    this.control = run.control;
    this.generators = generators;
    this.lifecycle = lifecycle;
    this.setupData = run.setupData;
  }

  /** Prepares the scenarios that open the load, so that they can start together. */
  async prepareOpening(): Promise<void> {
    await this.handOut(this.setupData, [...this.plan.scenarios.keys()]);
    const opening = this.plan.scenarios.flatMap(({ scenario }, index) =>
      opensTheLoad(scenario) && needsPreparing(scenario) ? [index] : [],
    );
    await Promise.all(opening.map((index) => this.prepare(index)));
  }

  /** After a stop this starts nothing, and only tears down what has been set up. */
  async run(loadStart: number): Promise<void> {
    await Promise.all(this.plan.scenarios.map((_, index) => this.end(index, loadStart)));
  }

  private end(index: number, loadStart: number): Promise<void> {
    this.ends[index] ??= this.runScenario(index, loadStart);
    return this.ends[index];
  }

  private async runScenario(index: number, loadStart: number): Promise<void> {
    const { engine, plan, lifecycle, starts, control, generators } = this;
    const soonest = (): number => control.time() + generators.lead;
    const { scenario, after } = plan.scenarios[index]!;
    if (after.length > 0) await Promise.all(after.map((other) => this.end(other, loadStart)));
    let startAt = (after.length > 0 ? soonest() : loadStart) + scenario.startTime;
    if (!opensTheLoad(scenario) && needsPreparing(scenario)) {
      starts[index] = startAt;
      await waitUntil(startAt, engine, () => control.time());
      delete starts[index];
      await this.prepare(index);
      startAt = soonest();
    }

    const prepared = this.prepared[index] ?? { data: this.setupData, tearsDown: true };
    if (control.isPaused) await waitWhilePaused(control, engine);
    if (goesOn(engine)) {
      starts[index] = startAt;
      const at = startAt + control.pausedFor;
      const given = { index, testStart: lifecycle.testStart, startAt: at, epoch: toEpoch(at) };
      const endAt = Math.max(startAt + lengthOf(plan.scenarios[index]!), loadStart + plan.duration);
      await generators.ask('runScenario', given, () => Math.min(endAt + control.pausedFor, engine.state.stoppedAt));
    }
    const reached = Math.min(control.time(), engine.state.stoppedAt);
    const hasBegun = index in this.prepared || (index in starts && startAt <= reached);
    if (hasBegun && scenario.teardownVU !== undefined) {
      const dueAt = now() + lifecycle.options.teardownTimeout;
      await generators.ask('tearDownVUs', { index, testStart: lifecycle.testStart }, () => dueAt);
    }
    if (hasBegun) await lifecycle.tearDown(this.hooks(index), prepared);
  }

  private async prepare(index: number): Promise<void> {
    const { engine, lifecycle } = this;
    if (!goesOn(engine)) return;
    const prepared = await lifecycle.setUp(this.hooks(index), this.setupData);
    this.prepared[index] = prepared;
    if (prepared.data !== this.setupData) await this.handOut(prepared.data, [index]);
    if (!goesOn(engine) || !setsUpVUsAhead(this.plan.scenarios[index]!.scenario)) return;
    const given = { index, testStart: lifecycle.testStart };
    await this.generators.ask('setUpVUs', given, () => engine.state.stoppedAt);
  }

  private async handOut(data: string | undefined, scenarios: number[]): Promise<void> {
    const { engine } = this;
    if (data === undefined || !goesOn(engine)) return;
    await this.generators.ask('takeData', { scenarios, data }, () => engine.state.stoppedAt);
  }

  private hooks(index: number): Hooks {
    const { setup, teardown } = this.plan.scenarios[index]!.scenario;
    return { setup, teardown, scenario: index };
  }
}
