import { toEpoch } from '../base/clock.ts';
import { CheckSampleQuota, type FailedExchange } from '../metrics/failed-exchange.ts';
import { NO_NOTES, type Notes } from '../metrics/notes.ts';
import type { Results } from '../metrics/results.ts';
import { notableTraces, type TracedRequest } from '../metrics/traces.ts';
import type { Window } from '../metrics/window.ts';
import type { Options } from '../options/resolve.ts';
import { PeriodWatch } from '../results/periods/watch.ts';

/** Keeps a run's notes, and puts what has changed of them on each window. */
export class NoteKeeper {
  all = NO_NOTES;
  private changed: Partial<Notes> | undefined;
  private readonly results: Results;
  private readonly periods: PeriodWatch;
  private readonly quota = new CheckSampleQuota();

  constructor(results: Results, { executionSegment, agents, out, observe }: Options) {
    const mayBeMerged =
      (executionSegment !== undefined && agents === undefined) || out.some((output) => /^run\b/.test(output));
    this.results = results;
    this.periods = new PeriodWatch(results, mayBeMerged);
    for (const each of observe) if (each.kind === 'traces') this.set({ traceLink: each.link });
    if (!this.periods.isIdle) this.judgePeriods();
  }

  set(parts: Partial<Notes>): void {
    this.all = { ...this.all, ...parts };
    this.changed = { ...this.changed, ...parts };
  }

  addCheckSample(sample: FailedExchange): void {
    if (this.quota.admit(sample.check!.group, sample.check!.name))
      this.set({ checkSamples: [...this.all.checkSamples, sample] });
  }

  addTraces(traces: readonly TracedRequest[]): void {
    this.set({ traces: notableTraces([...this.all.traces, ...traces]) });
  }

  /** The load's `start` and `end` are by the monotonic clock, and infinite until they have come. */
  annotate(window: Window, { start, end, pausedFor }: Record<'start' | 'end' | 'pausedFor', number>): Window {
    if (!this.periods.isIdle && Number.isFinite(start)) {
      this.periods.add(window, Math.min(window.to, toEpoch(end)) - toEpoch(start) - pausedFor);
      this.judgePeriods();
      if (window.phase === 'teardown') this.set({ cells: this.periods.cells(toEpoch(start)) });
    }
    const notes = this.changed;
    this.changed = undefined;
    return notes === undefined ? window : { ...window, notes };
  }

  private judgePeriods(): void {
    this.set({ periods: this.periods.results });
    this.results.periods = this.all.periods;
  }
}
