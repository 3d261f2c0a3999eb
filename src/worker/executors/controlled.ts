import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import { stopRequested } from '../channel.ts';
import { Runner } from './runner.ts';
import type { Executor, ScenarioRun, Seat } from './scenario-run.ts';

/**
 * Runs a controlled workload: the VUs in the first `run.wantedVUs` seats loop. A VU that is scaled away finishes its
 * iteration.
 */
export class ControlledExecutor implements Executor {
  private readonly run: ScenarioRun;
  private readonly runners: ControlledRunner[] = [];
  private readonly alarm = new Alarm(() => this.wake());
  private busy = 0;
  private closing = false;

  constructor(run: ScenarioRun, seats: readonly Seat[]) {
    this.run = run;
    this.add(seats);
  }

  add(seats: readonly Seat[]): void {
    const added = seats.map((seat) => new ControlledRunner(this.run, seat, this));
    for (const runner of added) this.runners.push(runner);
    this.wake(added);
  }

  stop(): void {
    this.windDown();
    for (const runner of this.runners) runner.cut();
    this.run.finish();
  }

  windDown(): void {
    this.closing = true;
    this.alarm.clear();
    if (this.busy === 0) this.run.finish();
  }

  pause(): void {
    this.alarm.clear();
    for (const runner of this.runners) runner.hold();
  }

  resume(shift: number): void {
    for (const runner of this.runners) runner.postpone(shift);
    this.wake();
  }

  /** Starts the VU's next iteration, or lets it rest. */
  next(runner: ControlledRunner, time: number): void {
    const { run } = this;
    const isWanted = runner.seat < run.wantedVUs && time < run.endAt && !this.closing;
    const goesOn = isWanted && !run.host.isPaused && !run.host.windingDown && !stopRequested();
    if (goesOn !== runner.isBusy) {
      runner.isBusy = goesOn;
      this.busy += goesOn ? 1 : -1;
      if (goesOn) run.activateVU();
      else run.deactivateVU();
    }
    if (goesOn) runner.iterate(run.cutAt);
    else if (this.closing) this.windDown();
  }

  /** Starts the resting VUs that are wanted. */
  wake(runners: readonly ControlledRunner[] = this.runners): void {
    const { run } = this;
    const time = now();
    if (this.closing || run.host.isPaused) return;
    if (time >= run.endAt || stopRequested()) this.windDown();
    else if (time < run.startAt) this.alarm.set(run.startAt);
    else {
      this.alarm.set(run.endAt);
      for (const runner of runners) if (!runner.isBusy) this.next(runner, time);
    }
  }
}

class ControlledRunner extends Runner {
  declare readonly meter: undefined;
  readonly seat: number;
  isBusy = false;
  private readonly executor: ControlledExecutor;

  constructor(run: ScenarioRun, { vu, seat }: Seat, executor: ControlledExecutor) {
    super(run, vu);
    this.seat = seat;
    this.executor = executor;
  }

  protected freed(time: number): void {
    this.executor.next(this, time);
  }
}
