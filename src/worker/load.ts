import { collectSooner } from '../base/garbage.ts';
import { workerOf } from '../plan/plan.ts';
import { countBelow, placeAt } from '../plan/share.ts';
import type { Ending, Given, Refused, Scale, ScenarioCall } from '../plan/worker-commands.ts';
import type { VU } from '../runtime/vu.ts';
import { post } from './channel.ts';
import { ArrivalExecutor } from './executors/arrivals.ts';
import { ControlledExecutor } from './executors/controlled.ts';
import { LoopingExecutor } from './executors/looping.ts';
import { type Executor, ScenarioRun, type Seat } from './executors/scenario-run.ts';
import { setUpAhead, tearDownVU } from './executors/vu-setup.ts';
import { warnOfHeavyInit } from './heavy-init.ts';
import type { WorkerHost } from './host.ts';
import { startLagMonitor } from './lag-monitor.ts';
import { SetupData } from './setup-data.ts';
import { createVU } from './stages.ts';

/** VUs whose init code is under way at a time. It bounds the memory that waiting for a turn takes. */
const BATCH = 256;
/** With this many, what they hold across their pauses is most of the garbage, and it outlives young collections. */
const MANY_VUS = 2000;

/** This worker's VUs, and its part in each scenario. */
export class Load {
  private readonly host: WorkerHost;
  private readonly vus = new Map<number, VU>();
  private readonly executors = new Set<Executor>();
  /** Setup data by its JSON text, so that a VU keeps its copy through all the scenarios that have the same data. */
  private readonly data = new Map<string, SetupData>();
  private runs: ScenarioRun[] = [];
  /** The VUs that scaling has added here, and how many it has added on all workers. */
  private readonly extras: Seat[] = [];
  private extraCount = 0;
  private controlled: ControlledExecutor | undefined;
  private worker = 0;
  private stopLagMonitor: (() => void) | undefined;

  constructor(host: WorkerHost) {
    this.host = host;
  }

  async createVUs(worker: number): Promise<Ending<null> | Refused> {
    const { host } = this;
    this.worker = worker;
    this.vus.clear();
    this.runs = [];
    const ids = Array.from({ length: host.plan.vus }, (_, index) => index + 1).filter(
      (id) => workerOf(id, host.plan.workers) === worker,
    );
    if (ids.length >= MANY_VUS) collectSooner();
    const budget = host.budgetFor(ids.length);
    let made = 0;
    let failure: Ending<never> | Refused | undefined;
    const create = async (count: number): Promise<void> => {
      for (const end = Math.min(made + count, ids.length); made < end && failure === undefined; ) {
        const batch = ids.slice(made, Math.min(end, made + BATCH, made + (budget?.safeBatch(made) ?? BATCH)));
        made += batch.length;
        for (const ending of await Promise.all(batch.map((id) => createVU(host, id)))) {
          if (ending.status !== 'done') failure ??= ending;
          else this.vus.set(host.placement.idInInstance(ending.value.id), ending.value);
        }
        const message = budget?.refusal(made);
        if (message !== undefined) failure ??= { status: 'refused', message };
      }
    };
    if (worker === 0) await warnOfHeavyInit(host, ids.length, create);
    await create(ids.length);
    return failure ?? { status: 'done', value: null };
  }

  scenario(index: number): ScenarioRun {
    this.runs[index] ??= new ScenarioRun(this.host, index);
    return this.runs[index];
  }

  begin(): void {
    this.stopLagMonitor = startLagMonitor(this.host.sharedCounters!.workers[this.worker]!);
  }

  takeData({ scenarios, data }: Given<'takeData'>): void {
    const setupData = this.data.get(data) ?? new SetupData(data);
    this.data.set(data, setupData);
    const runs = scenarios.map((index) => this.scenario(index));
    for (const run of runs) run.setupData = setupData;
    setupData.prepareFor(new Set(runs.flatMap((run) => this.seatsOf(run).map(({ vu }) => vu))));
  }

  setUpVUs(call: ScenarioCall): Promise<void> {
    const run = this.open(call);
    return setUpAhead(
      run,
      this.seatsOf(run).map(({ vu }) => vu),
    );
  }

  async runScenario(call: Given<'runScenario'>): Promise<void> {
    const run = this.open(call);
    if (this.host.windingDown) return run.finish();
    run.startFrom(call.startAt, call.epoch);
    const executor = this.executorFor(run);
    this.executors.add(executor);
    await run.finished;
    this.executors.delete(executor);
  }

  async tearDownVUs(call: ScenarioCall): Promise<void> {
    const run = this.open(call);
    const vus = [...run.toTearDown];
    run.toTearDown.clear();
    await Promise.all(vus.map((vu) => tearDownVU(run, vu)));
    // No other scenario takes over a VU that an arrival rate has added.
    const planned = new Set(this.seatsOf(run).map(({ vu }) => vu));
    for (const vu of vus) if (!planned.has(vu)) vu.retire();
  }

  pause(): void {
    if (this.host.windingDown) return;
    this.host.isPaused = true;
    for (const executor of this.executors) executor.pause();
  }

  resume(shift: number): void {
    if (!this.host.isPaused) return;
    this.host.isPaused = false;
    for (const run of this.runs) run?.postpone(shift);
    for (const executor of this.executors) executor.resume(shift);
  }

  async scale({ index, vus, maxVUs }: Scale): Promise<void> {
    const { host } = this;
    const run = this.scenario(index);
    const planned = run.plan.workload.maxVUs;
    const share = host.plan.part?.extras;
    run.wantedVUs = vus;
    this.controlled?.wake();
    for (const count = countBelow(share, maxVUs - planned); this.extraCount < count; ) {
      const extra = this.extraCount++;
      if (extra % host.plan.workers !== this.worker) continue;
      if (!host.hasRoomForVU()) return;
      const ending = await createVU(host, host.plan.maxVUs + 1 + extra);
      if (ending.status === 'threw') post({ type: 'initFailed', error: ending.error });
      if (ending.status !== 'done') return;
      const seat = { vu: ending.value, seat: planned + placeAt(share, extra) };
      this.extras.push(seat);
      this.controlled?.add([seat]);
    }
  }

  end(): void {
    this.stopLagMonitor?.();
    for (const { vu } of this.extras) vu.retire();
    for (const vu of this.vus.values()) vu.retire();
  }

  windDown(): void {
    this.host.windingDown = true;
    this.resume(0);
    for (const executor of this.executors) executor.windDown();
  }

  stop(): void {
    for (const executor of this.executors) executor.stop();
    // VUs that are running `setupVU` before their scenario starts have no executor yet.
    for (const vu of this.vus.values()) vu.interrupt();
  }

  private executorFor(run: ScenarioRun): Executor {
    const { workload } = run.plan;
    switch (workload.model) {
      case 'looping':
        return new LoopingExecutor(run, workload, this.seatsOf(run));
      case 'arrivals':
        return new ArrivalExecutor(run, workload, this.seatsOf(run));
      case 'controlled':
        this.controlled = new ControlledExecutor(run, [...this.seatsOf(run), ...this.extras]);
        return this.controlled;
    }
  }

  private open({ index, testStart }: ScenarioCall): ScenarioRun {
    this.host.testStart = testStart;
    return this.scenario(index);
  }

  private seatsOf({ plan }: ScenarioRun): Seat[] {
    const { vus } = this;
    return [...plan.vuIds].flatMap((id, seat) =>
      vus.has(id) ? [{ vu: vus.get(id)!, seat: placeAt(plan.seats, seat) }] : [],
    );
  }
}
