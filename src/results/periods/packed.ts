import { VarintReader, VarintWriter } from '../../base/varints.ts';
import { readAggregate, writeAggregate } from '../format/aggregates.ts';
import type { Cell } from './judge.ts';

/** `rounded` keeps a trend's buckets, and not its values. Packed cells can be joined end to end. */
export function packCell({ from, to, time, aggregate }: Cell, rounded: boolean): Uint8Array {
  const writer = new VarintWriter();
  for (const value of [from, to, time]) writer.float(value);
  writeAggregate(writer, aggregate, rounded);
  // A small Buffer would keep its whole pool alive.
  return new Uint8Array(writer.finish());
}

/** Reads the cells one at a time, because unpacked they are many times as large. Throws if the data is damaged. */
export function* unpackCells(data: string): Generator<Cell, undefined> {
  const reader = new VarintReader(Buffer.from(data, 'base64'));
  while (!reader.done)
    yield { from: reader.float(), to: reader.float(), time: reader.float(), aggregate: readAggregate(reader) };
}
