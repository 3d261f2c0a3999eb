import { VarintReader, VarintWriter } from '../../base/varints.ts';
import { text } from '../../options/readers.ts';
import { array, checked, flag, number, optional, shape } from '../../options/shapes.ts';
import { MAX_WIDTH, readCells } from '../details/cell.ts';
import type { Entry, SnapshotEntry, WindowEntry } from '../entries.ts';
import { Sketch } from '../sketch.ts';
import type { Sketches, Windows } from '../timeline.ts';
import { readAggregate, writeAggregate } from './aggregates.ts';
import { notesShape } from './notes.ts';
import { endingShape, errorShape, failureShape, headerShape, SPAN, seriesShape } from './shapes.ts';

const windowShape = shape<Omit<WindowEntry, 'kind' | 'samples'>>({
  ...SPAN,
  series: array(seriesShape),
  phases: optional(array(array(number))),
  failures: array(failureShape),
  errors: optional(array(errorShape)),
  notes: notesShape,
});

const widthShape = checked<number>('a width of buckets', (value) => [1, 2, 4, MAX_WIDTH].includes(value as number));
const windowsShape = shape<Windows>({ ...SPAN, windows: number });

const snapshotShape = shape({
  series: array(seriesShape),
  slices: array(windowsShape),
  /** Of the metrics, scenarios and endpoints, which the slices name by their place in this list. */
  names: array(text),
  step: number,
  folded: flag,
  details: optional(
    shape({ tracks: array(seriesShape), slices: array(windowsShape), step: number, width: widthShape }),
  ),
  failures: array(failureShape),
  errors: array(errorShape),
  notes: notesShape,
});

function writeSnapshot(
  writer: VarintWriter,
  { totals, timeline, details, failures, errors, notes }: SnapshotEntry,
): object {
  const names = new Map<string, number>();
  const writeMap = <T>(map: ReadonlyMap<string, T>, write: (value: T) => void): void => {
    writer.whole(map.size);
    for (const [name, value] of map) {
      if (!names.has(name)) names.set(name, names.size);
      writer.whole(names.get(name)!);
      write(value);
    }
  };
  const writeSketches = (sketches: Sketches): void => writeMap(sketches, (sketch) => sketch.write(writer));

  for (const [, aggregate] of totals) writeAggregate(writer, aggregate, false);
  const slices = timeline.slices.map(({ metrics, scenarios, endpoints, ...span }) => {
    writeSketches(metrics);
    writeMap(scenarios, writeSketches);
    writeMap(endpoints, writeSketches);
    return span;
  });
  const spans = details?.slices.map(({ bytes, ...span }) => {
    writer.block(bytes);
    return span;
  });
  const { step, folded } = timeline;
  return {
    series: totals.map(([series]) => series),
    slices,
    names: [...names.keys()],
    step,
    folded,
    details: details && { ...details, slices: spans },
    failures,
    errors,
    notes,
  };
}

function readSnapshot(json: unknown, reader: VarintReader): SnapshotEntry {
  const {
    series,
    slices: spans,
    names,
    step,
    folded,
    details: listed,
    failures,
    errors,
    notes,
  } = snapshotShape(json, 'snapshot');
  const readMap = <T>(read: () => T): Map<string, T> => {
    const map = new Map<string, T>();
    for (let left = reader.whole(); left > 0; left--) map.set(text(names[reader.whole()], 'name'), read());
    return map;
  };
  const readSketches = (): Sketches => readMap(() => Sketch.read(reader));

  const totals = series.map((key) => [key, readAggregate(reader)] as const);
  const slices = spans.map((span) => ({
    ...span,
    metrics: readSketches(),
    scenarios: readMap(readSketches),
    endpoints: readMap(readSketches),
  }));
  const packed = listed?.slices.map((span) => ({ ...span, bytes: reader.block() })) ?? [];
  // Damage must show now, not when someone opens a page.
  for (const { bytes } of packed) readCells(bytes, listed!.tracks);
  const details = listed === null ? undefined : { ...listed, slices: packed };
  return { kind: 'snapshot', totals, timeline: { slices, step, folded }, details, failures, errors, notes };
}

/** Writes an entry's numbers, and returns the rest of it. */
function split(entry: Entry, writer: VarintWriter): object {
  if (entry.kind === 'header') return entry.header;
  if (entry.kind === 'end') return entry.ending;
  if (entry.kind === 'snapshot') return writeSnapshot(writer, entry);
  const { kind, samples, ...rest } = entry;
  for (const { series, aggregate, rounded } of samples) {
    writer.whole(series);
    writeAggregate(writer, aggregate, rounded);
  }
  return rest;
}

/** An entry's body is two blocks: JSON, then packed numbers. */
export function encodeBody(entry: Entry): Uint8Array {
  const [numbers, body] = [new VarintWriter(), new VarintWriter()];
  body.block(Buffer.from(JSON.stringify(split(entry, numbers))));
  body.block(numbers.finish());
  return body.finish();
}

/** Throws if the bytes are no such entry. */
export function decodeBody(kind: Entry['kind'], bytes: Uint8Array): Entry {
  const body = new VarintReader(bytes);
  const json: unknown = JSON.parse(new TextDecoder().decode(body.block()));
  const reader = new VarintReader(body.block());
  if (kind === 'header') return { kind, header: headerShape(json, kind) };
  if (kind === 'end') return { kind, ending: endingShape(json, kind) };
  if (kind === 'snapshot') return readSnapshot(json, reader);
  const samples: WindowEntry['samples'] = [];
  while (!reader.done) samples.push({ series: reader.whole(), aggregate: readAggregate(reader), rounded: false });
  return { kind, ...windowShape(json, kind), samples };
}
