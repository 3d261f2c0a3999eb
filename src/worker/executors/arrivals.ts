import { Alarm, ringDueAlarms } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import { Queue } from '../../base/queue.ts';
import type { ArrivalWorkload } from '../../options/workload.ts';
import { droppingKey } from '../../plan/plan.ts';
import { type Arrivals, arrivalsIn, arrivalsOf } from '../../plan/schedule.ts';
import { schedule, type Task } from '../../runtime/scheduler.ts';
import type { VU } from '../../runtime/vu.ts';
import { post, stopRequested } from '../channel.ts';
import { createVU } from '../stages.ts';
import { LatenessMeter } from './lateness.ts';
import { Runner } from './runner.ts';
import type { Executor, ScenarioRun, Seat } from './scenario-run.ts';

/** How soon a worker looks again at an arrival that it has left to another. */
const RECHECK = 1;
/** How long an arrival waits for a VU that is being added before it is dropped. */
const NEW_VU_TIMEOUT = 100;
/** A worker that has not taken an arrival after this long is blocked, so its idle VUs do not count. */
const HELD_UP = 20;

/**
 * Runs right after a batch of starts. The thread's next sleep lasts a whole millisecond, so without this, arrivals that
 * fell due during the batch would be late by both.
 */
const LOOK_AGAIN: Task = {
  step() {
    ringDueAlarms(now());
    return false;
  },
};

/**
 * Runs a workload that starts iterations on a schedule. All workers read the same schedule and claim arrivals from one
 * counter. So each is started or dropped exactly once, and dropped only if no worker has a VU for it.
 */
export class ArrivalExecutor implements Executor {
  private readonly run: ScenarioRun;
  private readonly arrivals: Arrivals;
  private readonly runners: ArrivalRunner[] = [];
  private readonly idle = new Queue<ArrivalRunner>();
  private readonly alarm = new Alarm(() => this.onAlarm());
  /** Until then arrivals are behind only because this worker woke late, so they wait for a VU. */
  private catchUpUntil = 0;
  private backlogged = false;
  private readonly added: VU[] = [];
  private closing = false;

  constructor(run: ScenarioRun, workload: ArrivalWorkload, seats: readonly Seat[]) {
    this.run = run;
    this.arrivals = arrivalsIn(arrivalsOf(workload, run.name), run.plan.turns);
    for (const { vu } of seats) this.add(vu);
    if (seats.length === 0 && run.plan.maxVUs === run.plan.vuIds.length) run.finish();
    else this.pump();
  }

  stop(): void {
    this.closing = true;
    this.alarm.clear();
    for (const runner of this.runners) runner.cut();
    this.settle();
    // No other scenario takes these over.
    for (const vu of this.added) if (!this.run.toTearDown.has(vu)) vu.retire();
    this.run.finish();
  }

  windDown(): void {
    this.closing = true;
    this.alarm.clear();
    this.finishIfIdle();
  }

  pause(): void {
    this.alarm.clear();
    for (const runner of this.runners) runner.hold();
  }

  resume(shift: number): void {
    for (const runner of this.runners) {
      runner.postpone(shift);
      runner.meter.postpone(shift);
    }
    this.pump();
  }

  release(runner: ArrivalRunner, time: number): void {
    this.handMissed(runner.meter, time);
    this.run.deactivateVU();
    this.idle.push(runner);
    this.run.counters.idleVUs.increment();
    if (this.closing) this.finishIfIdle();
    else if (this.backlogged) this.pump();
  }

  private onAlarm(): void {
    const time = now();
    // Allow as long to catch up as the timer was late. Seeing the same backlog again adds no time, or overload would
    // become a queue.
    if (!this.backlogged) this.catchUpUntil = time + Math.min(time - this.alarm.at + RECHECK, NEW_VU_TIMEOUT);
    this.pump();
  }

  private add(vu: VU): void {
    const runner = new ArrivalRunner(this.run, vu, this, new LatenessMeter(this.run, this.arrivals));
    this.handMissed(runner.meter, now());
    this.runners.push(runner);
    this.idle.push(runner);
  }

  /** The wait of the arrivals that were dropped last, on any worker, ends now that a VU is free. */
  private handMissed(meter: LatenessMeter, until: number): void {
    const { missed, claimed } = this.run.counters;
    // No arrival waits during a pause: they are handed on after it, when their due times have moved.
    const count = missed.value > 0 && !this.run.host.isPaused ? missed.set(0) : 0;
    if (count === 0) return;
    const to = claimed.value;
    meter.adopt({ from: to - count, to, until });
  }

  private settle(): void {
    const time = now();
    for (const { meter } of this.runners) {
      this.handMissed(meter, time);
      meter.settle(time);
    }
  }

  /** Deals with every arrival that is due, and sets the alarm for the next. */
  private pump(): void {
    const { run, arrivals, idle } = this;
    const { claimed, idleVUs, missed } = run.counters;
    if (this.closing || run.host.isPaused || run.host.windingDown || stopRequested()) return;
    const time = now();
    let wakeAt = run.endAt;
    let started = 0;
    let dropped = 0;
    this.backlogged = false;
    let next = claimed.value;
    for (; next < arrivals.total; next = claimed.value) {
      const dueAt = run.startAt + arrivals.dueAt(next);
      const inTime = time < run.cutAt;
      if (dueAt > time) {
        wakeAt = dueAt;
        break;
      }
      if (inTime && idle.size > 0) {
        if (!claimed.change(next, next + 1)) continue;
        idleVUs.decrement();
        run.activateVU();
        const runner = idle.shift()!;
        runner.meter.dueAt = dueAt;
        runner.iterate(run.cutAt);
        started++;
      } else if (inTime && (this.canWait(time - dueAt) || time < this.catchUpUntil)) {
        this.backlogged = true;
        wakeAt = time + RECHECK;
        break;
      } else if (claimed.change(next, next + 1)) {
        missed.increment();
        dropped++;
      }
    }
    if (started > 1) schedule(LOOK_AGAIN);
    if (dropped > 0) this.drop(dropped);
    this.closing = next >= arrivals.total && time >= run.endAt;
    if (this.closing) this.finishIfIdle();
    else this.alarm.set(wakeAt);
  }

  /** Whether a VU is idle on another worker, or on its way. */
  private canWait(waited: number): boolean {
    const { idleVUs, allocatedVUs, growing } = this.run.counters;
    // Read in the reverse of the order in which `grow` writes, so that a new VU is never missed.
    const mayGrow = allocatedVUs.value < this.run.plan.maxVUs;
    const needsVU = (): boolean => idleVUs.value === 0 || waited > HELD_UP;
    if (mayGrow && needsVU() && growing.change(0, 1)) {
      if (!needsVU() || allocatedVUs.value >= this.run.plan.maxVUs) growing.set(0);
      // Otherwise `growing` stays set, and no worker tries again.
      else if (this.run.host.hasRoomForVU()) void this.grow();
    }
    return idleVUs.value > 0 || (mayGrow && waited < NEW_VU_TIMEOUT);
  }

  /** VUs are added one at a time, or slow init code would make more arrivals late, and each would ask for another. */
  private async grow(): Promise<void> {
    const { host, counters } = this.run;
    const ending = await createVU(host, host.sharedCounters!.run.lastVUId.increment() + 1);
    if (ending.status === 'threw') post({ type: 'initFailed', error: ending.error });
    if (ending.status !== 'done') return;
    this.add(ending.value);
    this.added.push(ending.value);
    counters.idleVUs.increment();
    counters.allocatedVUs.increment();
    counters.growing.set(0);
    this.pump();
  }

  private drop(count: number): void {
    const { run } = this;
    run.drop(count);
    const cure = run.counters.allocatedVUs.value < run.plan.maxVUs ? 'preAllocatedVUs' : 'maxVUs';
    const message = `Insufficient VUs: scenario "${run.name}" is dropping iterations because all its VUs are busy. Raise ${cure}.`;
    run.host.warnOnce(message, droppingKey(run.name));
  }

  private finishIfIdle(): void {
    if (this.idle.size === this.runners.length) this.stop();
  }
}

class ArrivalRunner extends Runner {
  readonly meter: LatenessMeter;
  private readonly executor: ArrivalExecutor;

  constructor(run: ScenarioRun, vu: VU, executor: ArrivalExecutor, meter: LatenessMeter) {
    super(run, vu);
    this.executor = executor;
    this.meter = meter;
  }

  protected freed(time: number): void {
    this.executor.release(this, time);
  }
}
