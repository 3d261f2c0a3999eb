import { elapsed } from '../../base/clock.ts';
import { builtIn, type Metric } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { Arrivals } from '../../plan/schedule.ts';
import type { Lateness } from '../../runtime/vu.ts';
import type { ScenarioRun } from './scenario-run.ts';

/** The dropped arrivals with indexes from `from` up to `to`, for which a VU became free at `until`. */
export interface Missed {
  from: number;
  to: number;
  until: number;
}

/**
 * Measures one VU's iterations from when they were due. Leaving dropped arrivals out would hide a stall just when it is
 * worst, so each counts as if it had waited for the next free VU, and had then fared like that VU's next iteration.
 */
export class LatenessMeter implements Lateness {
  dueAt = 0;
  private readonly run: ScenarioRun;
  private readonly arrivals: Arrivals;
  private missed: Missed | null = null;
  private delay = 0;
  private firstAnswerAt = Number.POSITIVE_INFINITY;
  /** The tags of the first request in the latest iteration that made one. */
  private openingTags: TagSet | null = null;

  constructor(run: ScenarioRun, arrivals: Arrivals) {
    this.run = run;
    this.arrivals = arrivals;
  }

  /** Has the next iteration stand in for these. */
  adopt(missed: Missed): void {
    this.settle(missed.until);
    this.missed = missed;
    this.recordMissed(builtIn.loadwright_start_delay, this.run.tagSet, 0, true, missed.until);
  }

  /** The due times have moved by the length of a pause, so the end of a wait moves with them. */
  postpone(shift: number): void {
    if (this.missed !== null) this.missed.until += shift;
  }

  started(tags: TagSet, time: number): void {
    this.delay = elapsed(this.dueAt, time);
    this.firstAnswerAt = Number.POSITIVE_INFINITY;
    this.run.host.recorder.add(builtIn.loadwright_start_delay, tags, this.delay, time, null);
  }

  /** The start delay is added only to the requests that begin the iteration, not to those that follow a response. */
  request(tags: TagSet, took: number, endedAt: number): void {
    if (this.firstAnswerAt === Number.POSITIVE_INFINITY) {
      this.firstAnswerAt = endedAt;
      this.openingTags = tags;
    }
    this.record(builtIn.loadwright_http_latency, tags, took, endedAt - took <= this.firstAnswerAt, endedAt);
  }

  completed(tags: TagSet, took: number, time: number): void {
    this.record(builtIn.loadwright_iteration_latency, tags, took, true, time);
    this.missed = null;
  }

  /** Dropped arrivals that no iteration has stood in for count with their wait alone. */
  settle(time: number): void {
    this.recordMissed(builtIn.loadwright_iteration_latency, this.run.tagSet, 0, true, time);
    if (this.openingTags !== null) this.recordMissed(builtIn.loadwright_http_latency, this.openingTags, 0, true, time);
    this.missed = null;
  }

  private record(metric: Metric, tags: TagSet, took: number, waited: boolean, time: number): void {
    this.run.host.recorder.add(metric, tags, waited ? elapsed(0, this.delay + took) : took, time, null);
    this.recordMissed(metric, tags, took, waited, time);
  }

  private recordMissed(metric: Metric, tags: TagSet, took: number, waited: boolean, time: number): void {
    const { missed, run, arrivals } = this;
    if (missed === null) return;
    for (let index = missed.from; index < missed.to; index++) {
      const dueAt = Math.min(run.startAt + arrivals.dueAt(index), missed.until);
      run.host.recorder.add(metric, tags, waited ? elapsed(dueAt, missed.until + took) : took, time, null);
    }
  }
}
