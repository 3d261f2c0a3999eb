import type { Report } from '../../engine/report-router.ts';
import type { Aggregate } from '../../metrics/aggregate.ts';
import type { DeltaReader, SeriesKey } from '../../metrics/delta.ts';
import { EXACT_LIMIT, Histogram } from '../../metrics/histogram.ts';
import { isWarmUp } from '../../metrics/recorder.ts';
import { BucketWriter, readBuckets } from './buckets.ts';

export type DeltaReport = Extract<Report, { type: 'delta' }>;

/** An agent's delta. The histograms of its large series are not in the report's data, but in `buckets`. */
export interface PackedDelta {
  report: DeltaReport;
  buckets: Uint8Array;
}

/** Up to this many agents, every percentile that is exact on one machine is exact. */
const EXACT_AGENTS = 8;

/**
 * How many exact values of a series an agent sends. Past that it sends buckets, since the whole test is probably over
 * the exact limit.
 */
export const exactValuesFor = (agents: number): number => EXACT_LIMIT * Math.min(1, EXACT_AGENTS / agents);

interface Slot {
  number: number;
  /** All its samples so far. */
  count: number;
  pending: Aggregate | undefined;
  buckets: Histogram | undefined;
}

/** A worker or an agent whose deltas are merged. Its deltas must arrive in order. */
export interface Sender {
  deltas: DeltaReader;
  /** By the sender's own numbers. */
  series: SeriesKey[];
}

/**
 * Merges the deltas of several senders, series by series, so that the next stage handles only one. An agent merges
 * those of its workers, and the coordinator those of its agents.
 */
export class DeltaMerger {
  private readonly slots = new Map<string, Slot>();
  private readonly known = new WeakMap<SeriesKey, Slot>();
  private readonly changed = new Set<Slot>();
  private added: SeriesKey[] = [];
  private repeats: DeltaReport['repeats'] = [];
  droppedSamples = 0;

  add({ delta, repeats, droppedSamples }: DeltaReport, deltas: DeltaReader): void {
    deltas.read(delta, (series, aggregate) => {
      const slot = this.slotOf(series);
      slot.count += aggregate.count;
      if (slot.pending === undefined) slot.pending = aggregate;
      else slot.pending.merge(aggregate);
      this.changed.add(slot);
    });
    for (const repeat of repeats) this.repeats.push(repeat);
    this.droppedSamples += droppedSamples;
  }

  addPacked({ report, buckets }: PackedDelta, { deltas, series }: Sender): void {
    for (const each of report.delta.series) series.push(each);
    this.add(report, deltas);
    readBuckets(buckets, (number) => {
      const slot = this.slotOf(series[number]!);
      slot.buckets ??= new Histogram();
      return slot.buckets;
    });
  }

  /** What has been added since the last call. */
  take(): DeltaReport {
    return this.drain(({ pending, buckets }, data) => {
      if (buckets !== undefined) pending!.mergeDistribution(buckets);
      pending!.encode(data);
    });
  }

  /** `offset` is added to the time of each gauge's newest sample, to put it on the coordinator's clock. */
  takePacked(exactValues: number, offset: number): PackedDelta {
    const writer = new BucketWriter();
    const report = this.drain(({ number, count, pending }, data) => {
      pending!.lastAt += offset;
      if (pending!.type !== 'trend' || count <= exactValues) return pending!.encode(data);
      writer.add(number, pending!);
      pending!.withoutDistribution().encode(data);
    });
    return { report, buckets: writer.finish() };
  }

  private drain(encode: (slot: Slot, data: number[]) => void): DeltaReport {
    const { added: series, repeats, droppedSamples } = this;
    const data: number[] = [];
    for (const slot of this.changed) {
      data.push(slot.number);
      encode(slot, data);
      slot.pending = undefined;
      slot.buckets = undefined;
    }
    this.changed.clear();
    [this.added, this.repeats, this.droppedSamples] = [[], [], 0];
    return { type: 'delta', delta: { series, data: Float64Array.from(data) }, repeats, droppedSamples };
  }

  private slotOf(series: SeriesKey): Slot {
    let slot = this.known.get(series);
    if (slot !== undefined) return slot;
    const name = JSON.stringify([series.metric.name, series.tags, isWarmUp(series)]);
    slot = this.slots.get(name);
    if (slot === undefined) {
      slot = { number: this.slots.size, count: 0, pending: undefined, buckets: undefined };
      this.slots.set(name, slot);
      this.added.push(series);
    }
    this.known.set(series, slot);
    return slot;
  }
}
