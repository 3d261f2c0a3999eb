import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import type { LoopingWorkload } from '../../options/workload.ts';
import { rampShifts, type Shift } from '../../plan/schedule.ts';
import { stopRequested } from '../channel.ts';
import { Runner } from './runner.ts';
import type { Executor, ScenarioRun, Seat } from './scenario-run.ts';

/** Runs a workload in which a VU starts an iteration as soon as its last one has ended. */
export class LoopingExecutor implements Executor {
  private readonly run: ScenarioRun;
  private readonly loops: Loop[];
  private readonly alarm = new Alarm(() => this.run.finish());
  private readonly lastsItsTime: boolean;
  private unfinished: number;

  constructor(run: ScenarioRun, workload: LoopingWorkload, seats: readonly Seat[]) {
    this.run = run;
    this.lastsItsTime = workload.quota === undefined;
    this.unfinished = seats.length + 1;
    const whole = [{ start: 0, end: run.endAt - run.startAt, cutAt: run.cutAt - run.startAt }];
    const isRamp = workload.level.stages.length > 0;
    this.loops = seats.map((seat) => {
      const shifts = isRamp ? rampShifts(workload, run.plan.scenario.gracefulStop, seat.seat + 1) : whole;
      return new Loop(run, seat, shifts, quotaOf(run, workload), this);
    });
    // A VU that is due at the start gets its first iteration, however late the worker has woken.
    for (const loop of this.loops) loop.next(Math.min(now(), run.startAt));
    this.loopEnded();
  }

  stop(): void {
    for (const loop of this.loops) loop.stop();
    this.alarm.clear();
    this.run.finish();
  }

  windDown(): void {
    for (const loop of this.loops) loop.windDown();
    if (this.unfinished === 0) this.stop();
  }

  pause(): void {
    this.alarm.clear();
    for (const loop of this.loops) loop.hold();
  }

  resume(shift: number): void {
    if (this.unfinished === 0) this.finishInTime();
    for (const loop of this.loops) loop.resume(shift);
  }

  loopEnded(): void {
    if (--this.unfinished === 0) this.finishInTime();
  }

  private finishInTime(): void {
    if (this.lastsItsTime && !this.run.host.windingDown && !stopRequested()) this.alarm.set(this.run.endAt);
    else this.run.finish();
  }
}

/** The iterations that a VU may take. */
interface Quota {
  take(): boolean;
  /** Gives up what is left, and returns how much that was. */
  forfeit(): number;
}

const UNLIMITED: Quota = { take: () => true, forfeit: () => 0 };

function quotaOf({ counters: { claimed }, plan }: ScenarioRun, { quota }: LoopingWorkload): Quota {
  if (quota === undefined) return UNLIMITED;
  if (quota.isShared) {
    const iterations = plan.iterations!;
    return {
      take: () => claimed.increment() < iterations,
      forfeit: () => Math.max(0, iterations - claimed.set(iterations)),
    };
  }
  let left = quota.iterations;
  return { take: () => left-- > 0, forfeit: () => left };
}

/** One VU going through its shifts. */
class Loop extends Runner {
  declare readonly meter: undefined;
  private readonly shifts: readonly Shift[];
  private readonly quota: Quota;
  private readonly executor: LoopingExecutor;
  private shift = 0;
  private active = false;
  private ended = false;
  private waker: Alarm | null = null;

  constructor(run: ScenarioRun, { vu }: Seat, shifts: readonly Shift[], quota: Quota, executor: LoopingExecutor) {
    super(run, vu);
    this.shifts = shifts;
    this.quota = quota;
    this.executor = executor;
  }

  next(time: number): void {
    const { scenario, shifts } = this;
    if (this.ended) return;
    if (scenario.host.isPaused) {
      this.setActive(false);
      return;
    }
    while (this.shift < shifts.length && time >= scenario.startAt + shifts[this.shift]!.end) this.shift++;
    const shift = shifts[this.shift];

    if (scenario.host.windingDown || stopRequested()) this.stop();
    else if (shift === undefined) {
      scenario.drop(this.quota.forfeit());
      this.stop();
    } else if (time < scenario.startAt + shift.start) {
      this.setActive(false);
      this.waker ??= new Alarm(() => this.next(now()));
      this.waker.set(scenario.startAt + shift.start);
    } else if (this.quota.take()) {
      this.setActive(true);
      this.iterate(scenario.startAt + shift.cutAt);
    } else this.stop();
  }

  stop(): void {
    if (this.ended) return;
    this.ended = true;
    this.waker?.clear();
    this.cut();
    this.setActive(false);
    this.executor.loopEnded();
  }

  resume(shift: number): void {
    this.postpone(shift);
    this.waker?.clear();
    if (!this.active) this.next(now());
  }

  windDown(): void {
    if (!this.active) this.stop();
  }

  protected freed(time: number): void {
    this.next(time);
  }

  private setActive(active: boolean): void {
    if (active === this.active) return;
    this.active = active;
    if (active) this.scenario.activateVU();
    else this.scenario.deactivateVU();
  }
}
