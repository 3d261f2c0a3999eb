import { now, toEpoch } from '../base/clock.ts';
import type { Metric, MetricDefinition, Tags } from '../metrics/definitions.ts';
import { type Delta, DeltaReader } from '../metrics/delta.ts';
import type { FailedExchange } from '../metrics/failed-exchange.ts';
import { isWarmUp, Recorder } from '../metrics/recorder.ts';
import type { Results } from '../metrics/results.ts';
import { type SampleChunk, SampleLog } from '../metrics/samples.ts';
import type { Window } from '../metrics/window.ts';
import type { NoteKeeper } from './note-keeper.ts';

/** Receives a run's results as they come in. */
export interface Observer {
  /** Workers keep single samples only if this is given. */
  onSamples: ((chunk: SampleChunk) => void) | undefined;
  onWindow(window: Window): void;
}

type Content = Pick<Window, 'series' | 'failures'>;

const nothing = (): Content => ({ series: [], failures: [] });

/**
 * Merges the workers' deltas into the results and into windows, together with the gauges that the main thread samples.
 */
export class Collector {
  readonly results: Results;
  readonly notes: NoteKeeper;
  readonly onSamples: ((chunk: SampleChunk) => void) | undefined;
  /** Single samples that workers left out, because the outputs had fallen too far behind. */
  droppedSamples = 0;
  private readonly recorder = new Recorder(() => {});
  private readonly reader = new DeltaReader();
  private readonly tags: Tags;
  private readonly observer: Observer;
  private open = nothing();
  private warmUp = nothing();
  private windowStart = now();

  constructor(results: Results, notes: NoteKeeper, runTags: Tags, observer: Observer) {
    const { onSamples } = observer;
    this.observer = observer;
    this.results = results;
    this.notes = notes;
    this.tags = runTags;
    this.onSamples = onSamples;
    if (onSamples) this.recorder.samples = new SampleLog(this.recorder.registry.metrics, onSamples);
  }

  /** What happens in the load before this time is its warm-up. */
  set measuredFrom(time: number) {
    this.recorder.measuredFrom = time;
  }

  add(reader: DeltaReader, delta: Delta): void {
    reader.read(delta, (series, aggregate) => {
      if (isWarmUp(series)) this.warmUp.series.push([series, aggregate]);
      else {
        this.results.add(series, aggregate);
        this.open.series.push([series, aggregate]);
      }
    });
  }

  addFailure(exchange: FailedExchange): void {
    if (exchange.check !== undefined) this.notes.addCheckSample(exchange);
    else (exchange.time < toEpoch(this.recorder.measuredFrom) ? this.warmUp : this.open).failures.push(exchange);
  }

  /** For a metric that the main thread samples. */
  declare({ name, type, contains }: MetricDefinition): Metric {
    return this.recorder.registry.declare(name, type, contains);
  }

  /** Starts the first window. */
  beginAt(time: number): void {
    this.windowStart = time;
  }

  /**
   * Passes what has arrived since the last call to the observer. A window in which the warm-up ends is split in two.
   */
  closeWindow(phase: Exclude<Window['phase'], 'warm-up'>, to: number): void {
    const { open, warmUp, windowStart } = this;
    const { measuredFrom } = this.recorder;
    if (windowStart < measuredFrom || warmUp.series.length > 0) {
      this.warmUp = nothing();
      this.emit('warm-up', Math.max(windowStart, Math.min(measuredFrom, to)), warmUp);
    }
    if (to <= measuredFrom) return;
    this.open = nothing();
    this.emit(phase, to, open);
  }

  sample(values: readonly (readonly [metric: Metric, value: number])[]): void {
    const { recorder } = this;
    const time = now();
    const tags = recorder.noTags.withAll(this.tags);
    for (const [metric, value] of values) recorder.add(metric, tags, value, time, null);
    recorder.samples?.flush();
    this.add(this.reader, recorder.takeDelta());
  }

  private emit(phase: Window['phase'], to: number, content: Content): void {
    const from = this.windowStart;
    this.windowStart = to;
    this.observer.onWindow({ from: toEpoch(from), to: toEpoch(to), phase, ...content });
  }
}
