import { basename } from 'node:path';
import { invalid, messageOf } from '../../base/failure.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { builtIn, isBuiltIn, type MetricDefinition } from '../../metrics/definitions.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import { parseSelector } from '../../metrics/selector.ts';
import { TagLimits, TagSet } from '../../metrics/tag-set.ts';
import { isRecord } from '../../options/readers.ts';
import { OPTIONS } from '../../options/table.ts';
import { checkThresholds, readThresholds } from '../../options/thresholds.ts';
import { metricShape } from '../format/shapes.ts';
import { newId } from '../header.ts';
import { RunRecord } from '../record.ts';
import { SeriesTable } from '../series-table.ts';

/** Samples come roughly in order. A second stays open for this many more, and takes any that are later still. */
const OPEN_SECONDS = 5;
/** A longer silence becomes one window. */
const MAX_EMPTY_WINDOWS = 60;
/** Nearly every sample has its own, and nothing reads them. */
const UNREAD_TAGS = new Set(['vu', 'iter']);

const CAVEAT =
  "Read from k6's JSON output, which holds no options, no exit code and no thresholds on sub-metrics. " +
  'Rates are over the time that its samples span.';

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

export const isK6JsonLine = (line: string): boolean =>
  /^\s*\{/.test(line) && /"type"\s*:\s*"(Metric|Point)"/.test(line) && /"metric"\s*:/.test(line);

/** Builds a record from the lines of `--out json`, in memory that does not grow with their number. */
export class K6JsonReader {
  private readonly record: RunRecord;
  private readonly file: string;
  private readonly table: SeriesTable;
  private readonly limits = new TagLimits(() => {});
  private readonly noTags = new TagSet(this.limits);
  private readonly metrics = new Map<string, { metric: MetricDefinition; series: Map<TagSet, SeriesKey> }>();
  /** By seconds after the first sample. */
  private readonly open = new Map<number, Map<SeriesKey, Aggregate>>();
  private nextSecond = 0;
  private origin = Number.NaN;
  private start = Number.POSITIVE_INFINITY;
  private end = Number.NEGATIVE_INFINITY;
  private lineNumber: number;
  /** Only the last line may be cut off. */
  private brokenLine: number | undefined;
  /** The last point, if it was a gRPC call's. Null once the file has shown that it has their failure rate itself. */
  private lastCall: Record<string, unknown> | undefined | null;

  /** `skipped` is the number of lines before the first that it is given. */
  constructor(file: string, skipped: number) {
    this.lineNumber = skipped;
    this.file = file;
    this.record = new RunRecord({
      id: newId(),
      test: basename(file),
      script: basename(file),
      startedAt: 0,
      writtenBy: 'JSON output',
      caveats: [CAVEAT],
      git: null,
      machine: null,
      options: { scenarios: {}, tags: {}, other: {} },
      thresholds: {},
      metrics: [],
      summary: { trendStats: OPTIONS.summaryTrendStats.fallback, timeUnit: undefined, strict: false, mode: 'compact' },
    });
    this.table = new SeriesTable(this.record);
  }

  addLine(line: string): void {
    this.lineNumber++;
    if (line.trim() === '') return;
    if (this.brokenLine !== undefined)
      throw invalid(`${this.file}:${this.brokenLine}: this line is not valid JSON. Mend or remove it.`);
    let parsed: unknown;
    try {
      parsed = JSON.parse(line);
    } catch {
      this.brokenLine = this.lineNumber;
      return;
    }
    try {
      if (!isRecord(parsed) || !isRecord(parsed.data) || typeof parsed.metric !== 'string')
        throw new TypeError('expected an object with "type", "metric" and "data"');
      if (parsed.type === 'Metric') this.declare(parsed.metric, parsed.data);
      else if (parsed.type === 'Point') this.takePoint(parsed.metric, parsed.data);
    } catch (error) {
      throw invalid(
        `${this.file}:${this.lineNumber}: ${messageOf(error).replace(/\.$/, '')}. Mend or remove the line.`,
      );
    }
  }

  /** `isCutOff` says that the file is known to have lost its end. */
  finish(isCutOff: boolean): RunRecord {
    const { record } = this;
    this.judgeLastCall();
    if (this.start > this.end) throw invalid(`${this.file} holds no samples.`);
    this.closeBefore(Math.floor((this.end - this.origin) / 1000) + 1);
    record.header.startedAt = this.start;
    if (isCutOff || this.brokenLine !== undefined) return record;
    const duration = this.end - this.start;
    record.apply({ kind: 'end', ending: { duration, ...record.judge({}, { duration }), breaches: [], health: null } });
    return record;
  }

  private declare(name: string, data: Record<string, unknown>): void {
    if (this.metrics.has(name)) return;
    const metric = metricShape({ name, type: data.type, contains: data.contains ?? 'default' }, 'data');
    if (isBuiltIn(name) && builtIn[name as keyof typeof builtIn].type !== metric.type)
      throw new TypeError(`${name} cannot be a ${metric.type}`);
    const groups = readThresholds({ [name]: listOf(data.thresholds) }, 'thresholds');
    checkThresholds(groups, [metric], (path) => path);
    const { header } = this.record;
    this.metrics.set(name, { metric, series: new Map() });
    header.metrics.push(metric);
    header.thresholds[name] = groups.flatMap(({ thresholds }) => thresholds.map(({ source }) => source));
    for (const each of listOf(data.submetrics)) {
      if (!isRecord(each) || typeof each.name !== 'string' || parseSelector(each.name).metric !== name) continue;
      for (const [key, value] of parseSelector(each.name).tags) this.limits.keep(key, value);
      const masked = this.record.masks.selector(each.name);
      header.thresholds[masked] = [];
      this.table.select(masked);
    }
  }

  /** k6 has no failure rate for gRPC, but each call's time has its status. In our own files, the rate comes right after. */
  private takePoint(name: string, point: Record<string, unknown>): void {
    if (name === builtIn.loadwright_grpc_failed.name) this.lastCall = null;
    this.judgeLastCall();
    this.addPoint(name, point);
    if (name === builtIn.grpc_req_duration.name && this.lastCall !== null) this.lastCall = point;
  }

  private judgeLastCall(): void {
    const { lastCall } = this;
    if (!lastCall) return;
    this.lastCall = undefined;
    if (!isRecord(lastCall.tags) || lastCall.tags.status === undefined) return;
    const status = String(lastCall.tags.status);
    const tags = status === '0' ? lastCall.tags : { ...lastCall.tags, error: `gRPC status ${status}` };
    this.addPoint(builtIn.loadwright_grpc_failed.name, { ...lastCall, tags, value: Number(status !== '0') });
  }

  private addPoint(name: string, { time: written, value, tags, metadata }: Record<string, unknown>): void {
    // A file that was filtered down to its points can still be read for the metrics that every run has.
    if (!this.metrics.has(name) && isBuiltIn(name)) this.declare(name, { ...builtIn[name as keyof typeof builtIn] });
    const known = this.metrics.get(name);
    if (known === undefined) throw new TypeError(`no line before this one declares the metric "${name}"`);
    const time = typeof written === 'string' && /^\d{4}-\d\d-\d\dT/.test(written) ? Date.parse(written) : Number.NaN;
    if (Number.isNaN(time) || typeof value !== 'number' || !Number.isFinite(value))
      throw new TypeError('a point needs a time such as "2024-05-09T14:34:45Z" and a number for its value');
    // As in the run's own summary.
    if (isRecord(metadata) && metadata.warm_up === 'true') return;

    let set = this.noTags;
    if (isRecord(tags)) for (const key in tags) if (!UNREAD_TAGS.has(key)) set = set.with(key, String(tags[key]));
    const { metric, series } = known;
    if (!series.has(set.home)) series.set(set.home, { metric, tags: set.home.tags });
    this.aggregateAt(time, series.get(set.home)!).add(metric.type === 'rate' ? Number(value !== 0) : value, time);
    // An iteration's sample bears the time of its end.
    this.start = Math.min(this.start, name === 'iteration_duration' ? time - value : time);
  }

  private aggregateAt(time: number, key: SeriesKey): Aggregate {
    if (Number.isNaN(this.origin)) this.origin = time;
    this.end = Math.max(this.end, time);
    const second = Math.max(Math.floor((time - this.origin) / 1000), this.nextSecond);
    this.closeBefore(second - OPEN_SECONDS);
    if (!this.open.has(second)) this.open.set(second, new Map());
    const window = this.open.get(second)!;
    if (!window.has(key)) window.set(key, new Aggregate(key.metric.type));
    return window.get(key)!;
  }

  private closeBefore(limit: number): void {
    while (this.nextSecond < limit) {
      const second = this.nextSecond;
      const series = [...(this.open.get(second) ?? [])];
      const next = Math.min(limit, ...this.open.keys());
      this.open.delete(second);
      this.nextSecond = next - second > MAX_EMPTY_WINDOWS ? next : second + 1;
      const [from, to] = [this.origin + second * 1000, Math.min(this.origin + this.nextSecond * 1000, this.end)];
      const taken = this.table.take(series, 'load');
      this.record.apply({ kind: 'window', from, to, phase: 'load', paused: 0, ...taken, failures: [], errors: null });
    }
  }
}
