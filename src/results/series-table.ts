import { Aggregate } from '../metrics/aggregate.ts';
import { tagsRead } from '../metrics/breakdown.ts';
import { metricsWhere } from '../metrics/catalog.ts';
import { builtIn } from '../metrics/definitions.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import { EXACT_LIMIT } from '../metrics/histogram.ts';
import { parseSelector, type Selector } from '../metrics/selector.ts';
import type { Window } from '../metrics/window.ts';
import type { WindowEntry } from './entries.ts';
import type { RecordMasks } from './masks.ts';
import type { RunRecord } from './record.ts';

/** Every summary has this sub-metric. */
const EXPECTED = ['true', 'false'].map((value) => `http_req_duration{expected_response:${value}}`);

/** The phases of an HTTP request. Stored runs list their times in this order, so a new one must come last. */
export const PHASES: readonly string[] = metricsWhere(({ category, role }) => category === 'http' && role === 'phase');

/**
 * Numbers the series of a record. It keeps only the tags that the summary or a threshold reads, and joins series that
 * differ in no other: seven timings for each of a thousand URLs would take hundreds of megabytes, and nothing shows them.
 */
export class SeriesTable {
  private readonly selectors: Selector[];
  private readonly masks: RecordMasks;
  private readonly known = new WeakMap<SeriesKey, number>();
  /** For the series of a phase, the latency of the same requests. */
  private readonly latencies = new WeakMap<SeriesKey, SeriesKey>();
  private readonly numbers = new Map<string, number>();
  private readonly counts: number[] = [];
  private fresh: SeriesKey[] = [];

  constructor({ header, masks }: RunRecord) {
    this.selectors = [...EXPECTED, ...Object.keys(header.thresholds)].map(parseSelector);
    this.masks = masks;
  }

  /** Keeps the tags of a further sub-metric. Call it before that metric has samples. */
  select(key: string): void {
    this.selectors.push(parseSelector(key));
  }

  /** The series of a window, as an entry holds them. */
  take(series: Window['series'], phase: Window['phase']): Pick<WindowEntry, 'series' | 'samples' | 'phases'> {
    const merged = new Map<number, Aggregate>();
    for (const [key, aggregate] of series) {
      const number = this.known.get(key) ?? this.numberOf(key);
      if (!merged.has(number)) merged.set(number, new Aggregate(key.metric.type));
      merged.get(number)!.merge(aggregate);
      if (phase !== 'warm-up') this.counts[number]! += aggregate.count;
    }
    const samples = [...merged].map(([number, aggregate]) => ({
      series: number,
      aggregate,
      rounded: phase === 'warm-up' || this.counts[number]! > EXACT_LIMIT,
    }));
    const phases = this.phasesOf(series);
    return { series: this.fresh.splice(0), samples, phases };
  }

  /** Sums are enough to chart the phases of each endpoint. */
  private phasesOf(series: Window['series']): number[][] {
    const sums = new Map<number, number[]>();
    for (const [key, { sum }] of series) {
      const place = PHASES.indexOf(key.metric.name);
      if (place < 0 || !Number.isFinite(sum)) continue;
      if (!this.latencies.has(key)) this.latencies.set(key, { metric: builtIn.http_req_duration, tags: key.tags });
      const latency = this.latencies.get(key)!;
      const number = this.known.get(latency) ?? this.numberOf(latency);
      if (!sums.has(number))
        sums.set(
          number,
          PHASES.map(() => 0),
        );
      sums.get(number)![place]! += sum;
    }
    return [...sums].map(([number, own]) => [number, ...own.map((sum) => Math.round(sum * 1000) / 1000)]);
  }

  private numberOf(series: SeriesKey): number {
    const { name, type, contains } = series.metric;
    const key = { metric: { name, type, contains }, tags: this.keptTags(series) };
    const text = JSON.stringify(key);
    if (!this.numbers.has(text)) {
      this.numbers.set(text, this.counts.push(0) - 1);
      this.fresh.push(key);
    }
    const number = this.numbers.get(text)!;
    this.known.set(series, number);
    return number;
  }

  private keptTags({ metric, tags }: SeriesKey): SeriesKey['tags'] {
    const read = tagsRead(metric.name).map((key) => [key, key === 'name' ? (tags.name ?? tags.url) : tags[key]]);
    const selected = this.selectors
      .flatMap((selector) => (selector.metric === metric.name ? selector.tags : []))
      .filter(([key, value]) => Object.hasOwn(tags, key) && this.masks.tagValue(tags[key]!) === value);
    return Object.fromEntries(
      [...read, ...selected].flatMap(([key, value]) =>
        value === undefined ? [] : [[key, this.masks.tagValue(value)]],
      ),
    );
  }
}
