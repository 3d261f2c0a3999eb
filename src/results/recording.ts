import type { Window } from '../metrics/window.ts';
import type { Breach, Ending, Entry, Header, RecordedError } from './entries.ts';
import { encodeEntry, type Frame } from './format/frames.ts';
import { protocolHeadlines } from './headlines.ts';
import type { RunOutcome } from './outcome.ts';
import { RunRecord } from './record.ts';
import { SeriesTable } from './series-table.ts';

/** A snapshot follows once the windows since the last one are this large, and larger than it. */
const SNAPSHOT_AFTER = 4 * 2 ** 20;
/** At the end, less is enough: a finished run should be small, and quick to open. */
const LAST_SNAPSHOT_AFTER = 64 * 2 ** 10;

function breachesOf({ results, duration, strict }: RunOutcome['summary']): Breach[] {
  return results.list().flatMap((view) =>
    results
      .verdicts(view, duration, strict)
      .filter(({ threshold, passed, value }) => threshold.abortOnFail && !passed && Number.isFinite(value))
      .map(({ threshold, value }) => ({ metric: view.name, source: threshold.source, value: value! })),
  );
}

/** Only in a run that was stopped can a threshold have aborted it. */
export const endingOf = ({ summary, verdict }: RunOutcome, wasStopped: boolean): Ending => ({
  duration: summary.duration,
  ...verdict,
  reason: verdict.reason?.split('\n', 1)[0] ?? null,
  breaches: wasStopped ? breachesOf(summary) : [],
  health: summary.generator ?? null,
  protocols: protocolHeadlines(summary),
});

/** Builds the record of a run as it goes, and hands each entry on as a frame. */
export class Recording {
  readonly record: RunRecord;
  private readonly series: SeriesTable;
  private readonly listeners: ((frame: Frame) => void)[] = [];
  private errorCount = 0;
  private pausedFor = 0;
  private snapshotBytes = 0;
  private windowBytes = 0;

  constructor(header: Header) {
    this.record = new RunRecord(header);
    this.series = new SeriesTable(this.record);
  }

  /**
   * Call this before the first window. The listener gets the header at once. A snapshot takes the place of all
   * frames between the header and itself, so whoever keeps or queues frames can drop those.
   */
  listen(listener: (frame: Frame) => void): void {
    this.listeners.push(listener);
    listener(encodeEntry({ kind: 'header', header: this.record.header }));
  }

  /** `errors` are all that the script has thrown so far, and `pausedFor` all the milliseconds of pause. */
  addWindow(window: Window, errors: readonly RecordedError[], pausedFor = 0): void {
    const { from, to, phase, series, failures, notes } = window;
    const paused = Math.min(pausedFor - this.pausedFor, to - from);
    this.pausedFor += paused;
    const errorCount = errors.reduce((sum, { count }) => sum + count, errors.length);
    const changed = errorCount === this.errorCount ? null : errors;
    this.errorCount = errorCount;
    this.windowBytes += this.add({
      kind: 'window',
      from,
      to,
      phase,
      paused,
      ...this.series.take(series, phase),
      failures,
      notes,
      // An error's code frame stays out, because a script's source can hold anything.
      errors: changed?.map(({ message, place, count }) => ({ message, place, count })) ?? null,
    });
    this.compact(SNAPSHOT_AFTER);
  }

  end(ending: Ending): void {
    this.compact(LAST_SNAPSHOT_AFTER);
    this.add({ kind: 'end', ending });
  }

  private compact(after: number): void {
    if (this.windowBytes <= Math.max(after, this.snapshotBytes)) return;
    this.snapshotBytes = this.emit(this.record.snapshot());
    this.windowBytes = 0;
  }

  private add(entry: Entry): number {
    return this.emit(this.record.apply(entry));
  }

  /** Returns the size of the frame. */
  private emit(entry: Entry): number {
    if (this.listeners.length === 0) return 0;
    const frame = encodeEntry(entry);
    for (const listener of this.listeners) listener(frame);
    return frame.bytes.length;
  }
}
