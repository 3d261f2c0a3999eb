import { Alarm } from '../../base/alarm.ts';
import { elapsed, now } from '../../base/clock.ts';
import { builtIn } from '../../metrics/definitions.ts';
import { OutOfRows } from '../../modules/feeder-state.ts';
import { recordPause } from '../../runtime/pauses.ts';
import { cellOf } from '../../runtime/promise.ts';
import { type Activity, EscapeError, type Outcome } from '../../runtime/strand.ts';
import type { VU } from '../../runtime/vu.ts';
import { stopRequested } from '../channel.ts';
import { recordTraffic, renewVU } from '../stages.ts';
import type { LatenessMeter } from './lateness.ts';
import type { ScenarioRun } from './scenario-run.ts';
import { forgetSetup, isSetUp, setUpVU, setupResult } from './vu-setup.ts';

/** Runs one VU's iterations in one scenario, and measures them. An executor says when, by calling `iterate`. */
export abstract class Runner implements Activity {
  /** Only iterations that have a due time can be late. */
  abstract readonly meter: LatenessMeter | undefined;
  protected readonly scenario: ScenarioRun;
  private readonly vu: VU;
  private state: 'idle' | 'iterating' | 'renewing' | 'padding' = 'idle';
  private deadline = Number.NaN;
  private startedAt = 0;
  private readonly cutter = new Alarm(() => this.cut());
  private padder: Alarm | null = null;

  constructor(scenario: ScenarioRun, vu: VU) {
    this.scenario = scenario;
    this.vu = vu;
  }

  /** The last iteration is over, and the VU can take another. */
  protected abstract freed(time: number): void;

  /** Starts an iteration, to be interrupted at `deadline`. It counts as started from here on. */
  iterate(deadline: number): void {
    const { vu, scenario } = this;
    if (vu.scenario !== scenario) scenario.admit(vu);
    if (deadline !== this.deadline) this.cutter.set(deadline);
    this.deadline = deadline;
    this.state = 'iterating';
    vu.iteration++;
    vu.iterationInScenario++;
    vu.iterationInTest = scenario.counters.started.increment();
    if (scenario.plan.scenario.setupVU === undefined || isSetUp(vu)) vu.start(this);
    else this.setUpFirst();
  }

  /** Interrupts the iteration, if one is under way. */
  cut(): void {
    this.cutter.clear();
    this.deadline = Number.NaN;
    if (this.state === 'padding') this.free();
    else if (this.state !== 'idle') this.vu.interrupt();
  }

  /** While the test is paused, no deadline comes nearer. */
  hold(): void {
    this.cutter.clear();
  }

  postpone(shift: number): void {
    this.deadline += shift;
    if (!Number.isNaN(this.deadline)) this.cutter.set(this.deadline);
  }

  run(): unknown {
    const { vu, scenario } = this;
    const { systemTags } = vu.host;
    if (stopRequested()) vu.halt('interrupted', new Error('The test has been stopped.'));
    if (systemTags.vu) vu.metadata = { ...vu.metadata, vu: String(vu.id) };
    if (systemTags.iter) vu.metadata = { ...vu.metadata, iter: String(vu.iteration) };
    const data = scenario.setupData.of(vu);
    const { exec, setupVU } = scenario.plan.scenario;
    const exported = vu.exports[exec] as (data: unknown, vuData?: unknown) => unknown;
    this.begin(now());
    return setupVU === undefined ? exported(data) : exported(data, setupResult(vu));
  }

  overdue(time: number): boolean {
    this.scenario.host.flushIfSilent(time);
    return (time >= this.deadline && !this.scenario.host.isPaused) || stopRequested();
  }

  end(outcome: Outcome, value: unknown): void {
    const { vu, scenario } = this;
    const { counters, host } = scenario;
    const { options } = host;
    const time = now();
    vu.lateness = null;
    if (vu.group !== '') vu.setGroup('');
    if (!options.noCookiesReset) vu.forgetCookies();
    if (options.noVUConnectionReuse) vu.disconnect();
    recordTraffic(vu, time);
    if (outcome === 'interrupted') {
      counters.interrupted.increment();
      if (!(value instanceof OutOfRows)) vu.record(builtIn.loadwright_interrupted, vu.tags, 1, time);
      this.free(time);
      return;
    }
    const took = elapsed(this.startedAt, time);
    vu.record(builtIn.iteration_duration, vu.tags, took, time);
    this.meter?.completed(vu.tags, took, time);
    vu.record(builtIn.iterations, vu.tags, 1, time);
    counters.completed.increment();
    if (outcome === 'threw') {
      counters.threw.increment();
      host.errors.add(value, time >= host.recorder.measuredFrom);
    } else if (cellOf(value)?.state === 'pending') {
      host.warnOnce(
        `An iteration of "${scenario.name}" ended early: it awaits a promise that nothing is left to settle.`,
      );
    }

    if (value instanceof EscapeError) {
      // The script ran on with a marker in place of a value, and may have kept it. Its module state must not be trusted.
      this.state = 'renewing';
      forgetSetup(vu);
      renewVU(host, vu, () => this.pad(now()));
    } else this.pad(time);
  }

  private begin(time: number): void {
    const { vu, meter } = this;
    this.startedAt = time;
    if (meter === undefined) return;
    meter.started(vu.tags, time);
    vu.lateness = meter;
  }

  /** A `setupVU` that fails takes the iteration with it, and is tried again before the next. */
  private setUpFirst(): void {
    const time = now();
    setUpVU(this.scenario, this.vu, this.deadline, (outcome, value) => {
      if (outcome === 'returned') this.vu.start(this);
      else {
        this.begin(time);
        this.end(outcome, value);
      }
    });
  }

  private pad(time: number): void {
    const { scenario } = this;
    const paddedUntil = Math.min(this.startedAt + scenario.host.options.minIterationDuration, scenario.endAt);
    if (paddedUntil <= time) this.free(time);
    else {
      this.state = 'padding';
      recordPause(this.vu, time, paddedUntil);
      this.padder ??= new Alarm(() => this.free());
      this.padder.set(paddedUntil);
    }
  }

  private free(time = now()): void {
    this.padder?.clear();
    this.state = 'idle';
    this.freed(time);
  }
}
