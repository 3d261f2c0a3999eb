import { ExitCode } from '../base/failure.ts';
import { Aggregate } from '../metrics/aggregate.ts';
import { builtIn, type MetricDefinition } from '../metrics/definitions.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import type { FailedExchange } from '../metrics/failed-exchange.ts';
import { NO_NOTES } from '../metrics/notes.ts';
import { type MetricResult, Results } from '../metrics/results.ts';
import type { Verdict } from '../metrics/thresholds.ts';
import { isRequestMetric, trafficOf } from '../metrics/traffic.ts';
import { readThresholds } from '../options/thresholds.ts';
import { Details, type Part } from './details/details.ts';
import { detailsOfTimeline } from './details/from-timeline.ts';
import type { Breach, Ending, Entry, Header, RecordedError, SnapshotEntry, WindowEntry } from './entries.ts';
import { RecordMasks } from './masks.ts';
import type { Summary } from './summary.ts';
import { runningTime, Timeline } from './timeline.ts';
import { type Evidence, type Ground, type RunVerdict, verdictOf, withWeightier } from './verdict.ts';

export const MAX_FAILURES = 100;

export type RunStatus = 'passed' | 'failed' | 'incomplete';

export const statusOf = (exitCode: number | undefined): RunStatus =>
  exitCode === undefined ? 'incomplete' : exitCode === 0 ? 'passed' : 'failed';

/** The figures by which runs are listed. */
export interface Headline {
  requests: number;
  p95: number | null;
  failedRate: number | null;
}

/** For an ending that an earlier release has stored, which has only the exit code and the reason. */
function groundOf({ exitCode, reason, breaches }: Ending): Ground | null {
  if (exitCode === ExitCode.passed) return null;
  if (exitCode !== ExitCode.thresholds || breaches.length > 0) return 'fault';
  return reason?.startsWith('against the baseline') ? 'regression' : 'thresholds';
}

/** Thresholds, and the metrics that they name. */
type Judged = Pick<Header, 'thresholds' | 'metrics'>;

/** Results on which the verdicts that aborted the run still stand. */
class RecordedResults extends Results {
  breaches: readonly Breach[] = [];

  override verdicts(view: MetricResult, duration: number, strict: boolean): Verdict[] {
    return super.verdicts(view, duration, strict).map((verdict) => {
      const { threshold } = verdict;
      const breach = this.breaches.find(({ metric, source }) => metric === view.name && source === threshold.source);
      return breach === undefined || threshold.period?.window
        ? verdict
        : { threshold, passed: false, value: breach.value };
    });
  }
}

/** All that is kept of a run. It is built from entries, whether they come from the run itself, a file or the history. */
export class RunRecord {
  readonly header: Header;
  readonly masks = new RecordMasks();
  /** Each series with all its samples, by its number. Totals of several records add up to those of the whole. */
  totals: (readonly [SeriesKey, Aggregate])[] = [];
  timeline = new Timeline();
  failures: FailedExchange[] = [];
  errors: RecordedError[] = [];
  notes = NO_NOTES;
  /** Null while the run lasts, and for ever if it was cut off. */
  ending: Ending | null = null;
  /** The totals of the metrics that `headline` reads. */
  private readonly requests = new Map<string, Aggregate>();
  /** Undefined after a snapshot without details, until someone asks for them. */
  private ownDetails: Details | undefined;

  constructor(header: Header) {
    this.header = this.masks.header(header);
    this.ownDetails = new Details(Object.keys(this.header.thresholds));
  }

  get details(): Details {
    this.ownDetails ??= detailsOfTimeline(this.timeline, this.metrics);
    return this.ownDetails;
  }

  get status(): RunStatus {
    return statusOf(this.ending?.exitCode);
  }

  /** As the run gave it. One that has not ended has not passed. */
  get verdict(): RunVerdict {
    const { ending } = this;
    if (ending === null) {
      const message = 'the run was cut off before its end';
      return this.judge({ fault: { exitCode: ExitCode.internal, message }, shortfall: message });
    }
    const { exitCode, reason, ground, doubts, failOn } = ending;
    return {
      exitCode,
      reason,
      ground: ground ?? groundOf(ending),
      doubts: doubts ?? this.judge().doubts,
      failOn: failOn ?? [],
    };
  }

  /** In milliseconds. Without an ending, as far as the record goes. */
  get duration(): number {
    return this.ending?.duration ?? runningTime(this.timeline.slices) - this.warmUp;
  }

  /** Milliseconds at the start of the load that are in the timeline, but in neither the totals nor the duration. */
  get warmUp(): number {
    return runningTime(this.timeline.slices.filter(({ phase }) => phase === 'warm-up'));
  }

  /** Cheap enough to ask for each second. */
  headline(): Headline {
    const { requests, durations, failedRate } = trafficOf((name) => this.requests.get(name));
    return { requests, p95: durations?.percentile(95) ?? null, failedRate };
  }

  /** The metrics that have samples, by name. */
  get metrics(): Map<string, MetricDefinition> {
    return new Map(this.totals.map(([{ metric }]) => [metric.name, metric]));
  }

  /** Returns the entry as it was taken, with credentials masked. Throws a RangeError if it does not fit those before it. */
  apply(given: Entry): Entry {
    const entry = this.masks.entry(given);
    if (entry.kind === 'header' || this.ending !== null) throw new RangeError(`its ${entry.kind} is out of place`);
    if (entry.kind === 'window') this.addWindow(entry);
    else if (entry.kind === 'end') this.ending = entry.ending;
    else {
      this.totals = [...entry.totals];
      this.requests.clear();
      for (const [key, total] of this.totals) this.countRequests(key, total);
      this.timeline = new Timeline(entry.timeline);
      this.ownDetails = entry.details && new Details(Object.keys(this.header.thresholds), entry.details);
      this.failures = entry.failures;
      this.errors = entry.errors;
    }
    if (entry.kind !== 'end' && entry.notes !== undefined) this.notes = { ...this.notes, ...entry.notes };
    return entry;
  }

  /** A copy with this ending, for what must see the finished run before its verdict is final. */
  endedWith(ending: Ending): RunRecord {
    const ended = new RunRecord(this.header);
    ended.apply(this.snapshot());
    ended.apply({ kind: 'end', ending });
    return ended;
  }

  snapshot(): SnapshotEntry {
    const { totals, timeline, failures, errors, notes } = this;
    return { kind: 'snapshot', totals, timeline, details: this.details.state, failures, errors, notes };
  }

  /** What the run's own summary held, but for the data of `setup`. Each call builds it anew. */
  summary(scoped = false, { metrics, thresholds }: Judged = this.header): Summary {
    const { summary } = this.header;
    const groups = readThresholds(thresholds, 'thresholds');
    const results = new RecordedResults([...metrics, builtIn.http_req_duration], groups, scoped);
    results.periods = this.notes.periods;
    results.breaches = this.ending?.breaches ?? [];
    for (const [series, aggregate] of this.totals) if (aggregate.count > 0) results.add(series, aggregate);
    const { trendStats, timeUnit, strict } = summary;
    return {
      results,
      duration: this.duration,
      errors: this.errors.map((error) => ({ ...error, detail: '' })),
      trendStats,
      timeUnit,
      strict,
      setupData: undefined,
      warmUp: this.warmUp || undefined,
      incomplete: (this.ending?.exitCode === ExitCode.agents && this.ending.reason) || undefined,
      generator: this.ending?.health ?? undefined,
      notes: this.notes,
    };
  }

  /** A new verdict on what the record holds, for a run that is put together from others or from another tool's file. */
  judge(evidence: Omit<Evidence, 'summary'> = {}, known: Partial<Summary> = {}): RunVerdict {
    return verdictOf({ ...evidence, summary: { ...this.summary(), ...known } });
  }

  /** The verdict with further thresholds. They can select only by the tags that a record keeps: see `tagsRead`. */
  verdictWith(further: Header['thresholds']): RunVerdict {
    const { verdict, header } = this;
    const thresholds = { ...header.thresholds };
    for (const [name, sources] of Object.entries(further)) thresholds[name] = [...(thresholds[name] ?? []), ...sources];
    const metrics = [...this.metrics.values(), ...header.metrics, ...Object.values(builtIn)];
    const summary = this.summary(false, { thresholds, metrics });
    // Which of these there are depends on the thresholds.
    const doubts = verdict.doubts.filter(({ kind }) => kind !== 'no-data' && kind !== 'failures');
    const anew = verdictOf({ summary, silence: this.ending?.silence, failOn: verdict.failOn });
    return withWeightier({ ...verdict, doubts }, anew);
  }

  private countRequests({ metric: { name } }: SeriesKey, aggregate: Aggregate): void {
    if (!isRequestMetric(name)) return;
    if (!this.requests.has(name)) this.requests.set(name, new Aggregate(aggregate.type));
    this.requests.get(name)!.merge(aggregate);
  }

  private addWindow(entry: WindowEntry): void {
    const { totals } = this;
    for (const series of entry.series) totals.push([series, new Aggregate(series.metric.type)]);
    const samples = entry.samples.map(({ series, aggregate }): [SeriesKey, Aggregate] => {
      const [key, total] = totals[series] ?? [];
      if (key === undefined || total?.type !== aggregate.type) throw new RangeError('a window names an unknown series');
      if (entry.phase !== 'warm-up') {
        total.merge(aggregate);
        this.countRequests(key, aggregate);
      }
      return [key, aggregate];
    });
    const phases = new Map(entry.phases?.map(([series, ...sums]) => [series, sums]));
    const parts = samples.map((sample, index): Part => [...sample, phases.get(entry.samples[index]!.series)]);
    this.details.add({ ...entry, windows: 1 }, parts);
    this.timeline.add(entry, samples);
    this.failures.push(...entry.failures.slice(0, Math.max(0, MAX_FAILURES - this.failures.length)));
    this.errors = entry.errors ?? this.errors;
  }
}
