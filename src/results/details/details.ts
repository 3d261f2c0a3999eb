import { sumOf } from '../../base/lists.ts';
import { VarintWriter } from '../../base/varints.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import { isLoad, joinSpans, joins, MAX_SLICES, type Windows } from '../timeline.ts';
import { Cell, MAX_WIDTH, readCells, type Samples } from './cell.ts';
import { TrackTable } from './track-table.ts';

/** A page carries the details whole, in base64, and must stay under 5 MB. */
const MAX_BYTES = 2_400_000;
/** Down to this many slices, time gives way before the width of the buckets does. */
const ENOUGH_SLICES = 160;

export interface PackedSlice extends Windows {
  /** See `readCells`. */
  bytes: Uint8Array;
}

/** What is stored of the details. */
export interface DetailsState {
  tracks: readonly SeriesKey[];
  slices: readonly PackedSlice[];
  /** How many windows fill a slice. */
  step: number;
  /** Of the buckets of new cells. */
  width: number;
}

export type Part = [series: SeriesKey, samples: Samples, phases?: readonly number[] | undefined];

export const noDetails = (step = 1): DetailsState => ({ tracks: [], slices: [], step, width: 1 });

const cellOf = (cells: Map<number, Cell>, track: number): Cell =>
  cells.get(track) ?? cells.set(track, new Cell()).get(track)!;

/**
 * Each series of a run's load over time, with its tags, in a bounded number of bytes. The more series there are, the
 * sooner its slices grow longer than the timeline's.
 */
export class Details {
  private readonly table: TrackTable;
  private sealed: PackedSlice[];
  /** The newest slice, which may still grow. */
  private open: { span: Windows; cells: Map<number, Cell> } | undefined;
  private step: number;
  private width: number;

  /** `thresholds` are the names of the metrics and sub-metrics that have any. */
  constructor(thresholds: readonly string[], { tracks, slices, step, width } = noDetails()) {
    this.table = new TrackTable(thresholds, tracks);
    this.sealed = slices.slice(0, -1);
    this.step = step;
    this.width = width;
    for (const slice of slices.slice(-1)) this.appendPacked(slice);
  }

  get state(): DetailsState {
    const { table, sealed, step, width } = this;
    return { tracks: [...table.tracks], slices: [...sealed, ...this.packOpen()], step, width };
  }

  /** Setup and teardown are left out. */
  add(span: Windows, parts: Iterable<Part>): void {
    if (!isLoad(span)) return;
    const before = this.sealed.length;
    const cells = this.cellsFor(span);
    for (const [series, samples, phases = []] of parts) {
      const track = samples.count === 0 ? null : this.table.numberOf(series);
      if (track === null) continue;
      const cell = cellOf(cells, track);
      if (samples instanceof Cell) cell.merge(samples);
      else cell.add(samples);
      cell.addPhases(phases);
    }
    if (this.sealed.length > before) this.shrink();
  }

  private cellsFor(span: Windows): Map<number, Cell> {
    if (this.open !== undefined && joins(this.open.span, span, this.step))
      this.open.span = joinSpans([this.open.span, span]);
    else {
      this.sealed.push(...this.packOpen());
      this.open = { span: joinSpans([span]), cells: new Map() };
    }
    return this.open.cells;
  }

  private appendPacked(slice: PackedSlice): void {
    const cells = this.cellsFor(slice);
    for (const [track, cell] of readCells(slice.bytes, this.table.tracks)) cellOf(cells, track).merge(cell);
  }

  private packOpen(): PackedSlice[] {
    if (this.open === undefined) return [];
    const { span, cells } = this.open;
    const writer = new VarintWriter();
    let previous = 0;
    for (const track of Int32Array.from(cells.keys()).sort()) {
      writer.whole(track - previous);
      cells.get(track)!.write(writer, this.table.tracks[track]!.metric.type, this.width);
      previous = track;
    }
    return [{ ...span, bytes: writer.finish() }];
  }

  private shrink(): void {
    const { sealed, table } = this;
    const { bytes } = sealed.at(-1)!;
    // The open slice will be about as large as the last.
    if (sealed.length < MAX_SLICES && sumOf(sealed, (slice) => slice.bytes.length) + bytes.length <= MAX_BYTES) return;
    const inBuckets = sumOf([...readCells(bytes, table.tracks).values()], (cell) => cell.bucketBytes);
    if (sealed.length <= ENOUGH_SLICES && this.width < MAX_WIDTH && inBuckets > bytes.length / 2) this.width *= 2;
    else this.step *= 2;
    const { slices } = this.state;
    [this.sealed, this.open] = [[], undefined];
    for (const slice of slices) this.appendPacked(slice);
  }
}
