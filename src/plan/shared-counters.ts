import { LATENESS_BUCKETS } from '../base/lateness.ts';
import type { Plan } from './plan.ts';

/** A whole number that all threads see. Every operation on it is atomic. */
export class Counter {
  private readonly cells: BigInt64Array;
  private readonly index: number;

  constructor(cells: BigInt64Array, index: number) {
    this.cells = cells;
    this.index = index;
  }

  get value(): number {
    return Number(Atomics.load(this.cells, this.index));
  }

  /** Each of these returns the value from before. */
  increment(): number {
    return Number(Atomics.add(this.cells, this.index, 1n));
  }

  decrement(): number {
    return Number(Atomics.sub(this.cells, this.index, 1n));
  }

  set(value: number): number {
    return Number(Atomics.exchange(this.cells, this.index, BigInt(value)));
  }

  /** Fails if another thread has changed the value since it was read as `from`. */
  change(from: number, to: number): boolean {
    const expected = BigInt(from);
    return Atomics.compareExchange(this.cells, this.index, expected, BigInt(to)) === expected;
  }

  raiseTo(value: number): void {
    for (let old = this.value; old < value && !this.change(old, value); ) old = this.value;
  }
}

const RUN_COUNTERS = ['initializedVUs', 'lastVUId', 'activeVUs', 'peakVUs', 'nextRequestMicros'] as const;

const SCENARIO_COUNTERS = [
  ...['started', 'completed', 'threw', 'interrupted', 'activeVUs'],
  // Iterations or arrivals that some worker has taken on, or has counted as dropped.
  'claimed',
  // For arrival rates: VUs that are idle, VUs in all, and whether one is being added.
  ...['idleVUs', 'allocatedVUs', 'growing'],
  // Dropped arrivals for which no VU has become free yet.
  'missed',
  'finishedWorkers',
] as const;

const WORKER_COUNTERS = ['idleMicros', 'heldUpMicros', 'worstLagMicros'] as const;

export type WorkerCounters = Record<(typeof WORKER_COUNTERS)[number], Counter> & { lateness: Counter[] };
export type ScenarioCounters = Record<(typeof SCENARIO_COUNTERS)[number], Counter>;

/** The counts that add up over the machines of a test. */
const SUMMED = {
  run: ['initializedVUs', 'activeVUs', 'peakVUs'],
  scenario: ['started', 'completed', 'threw', 'interrupted', 'activeVUs'],
} as const;

export interface Counts {
  run: Record<(typeof SUMMED.run)[number], number>;
  scenarios: Record<(typeof SUMMED.scenario)[number], number>[];
}

const valuesOf = <Name extends string>(names: readonly Name[], counters: Record<Name, Counter>) =>
  Object.fromEntries(names.map((name) => [name, counters[name].value])) as Record<Name, number>;

/** The counts that must be exact across workers. They live in shared memory, so no worker waits for a message. */
export class SharedCounters {
  readonly memory: SharedArrayBuffer;
  readonly run: Record<(typeof RUN_COUNTERS)[number], Counter>;
  readonly scenarios: ScenarioCounters[];
  readonly workers: WorkerCounters[];

  /** The main thread passes no `memory`, and so allocates it. Workers pass the main thread's. */
  constructor(plan: Plan, memory?: SharedArrayBuffer) {
    const size =
      RUN_COUNTERS.length +
      plan.scenarios.length * SCENARIO_COUNTERS.length +
      plan.workers * (WORKER_COUNTERS.length + LATENESS_BUCKETS);
    this.memory = memory ?? new SharedArrayBuffer(size * BigInt64Array.BYTES_PER_ELEMENT);
    const cells = new BigInt64Array(this.memory);
    let next = 0;
    const counters = <Name extends string>(names: readonly Name[]) =>
      Object.fromEntries(names.map((name) => [name, new Counter(cells, next++)])) as Record<Name, Counter>;
    this.run = counters(RUN_COUNTERS);
    this.scenarios = plan.scenarios.map(() => counters(SCENARIO_COUNTERS));
    this.workers = Array.from({ length: plan.workers }, () => ({
      ...counters(WORKER_COUNTERS),
      lateness: Array.from({ length: LATENESS_BUCKETS }, () => new Counter(cells, next++)),
    }));
    if (memory !== undefined) return;

    this.run.lastVUId.set(plan.vus);
    plan.scenarios.forEach(({ vuIds }, index) => {
      this.scenarios[index]!.idleVUs.set(vuIds.length);
      this.scenarios[index]!.allocatedVUs.set(vuIds.length);
    });
  }

  counts(): Counts {
    const scenarios = this.scenarios.map((counters) => valuesOf(SUMMED.scenario, counters));
    return { run: valuesOf(SUMMED.run, this.run), scenarios };
  }

  /**
   * On a coordinator, sets the counters to the sum of the agents'. A lost agent's iterations still count, but its VUs
   * are not active.
   */
  setToSum(machines: readonly { counts: Counts; isLost: boolean }[]): void {
    const sum = (name: string, read: (counts: Counts) => number): number =>
      machines.reduce((total, { counts, isLost }) => total + (isLost && name === 'activeVUs' ? 0 : read(counts)), 0);
    for (const name of SUMMED.run) this.run[name].set(sum(name, ({ run }) => run[name]));
    this.scenarios.forEach((counters, index) => {
      for (const name of SUMMED.scenario) counters[name].set(sum(name, ({ scenarios }) => scenarios[index]![name]));
    });
  }

  /** Called after the load. Counts the iterations that a lost worker had started as interrupted. */
  settle(): void {
    for (const { started, completed, interrupted, activeVUs } of this.scenarios) {
      interrupted.set(started.value - completed.value);
      activeVUs.set(0);
    }
    this.run.activeVUs.set(0);
  }

  /** Whether some iterations have completed, and each of them ended in an exception. */
  get haveAllThrown(): boolean {
    const threw = this.total('threw');
    return threw > 0 && threw === this.total('completed');
  }

  /** A count over all scenarios. */
  total(name: keyof ScenarioCounters): number {
    return this.scenarios.reduce((sum, counters) => sum + counters[name].value, 0);
  }
}
