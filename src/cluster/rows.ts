import type { Engine } from '../engine/engine.ts';
import { feedersOf } from '../engine/rows.ts';
import { Cell } from '../modules/feeder-state.ts';

// The agents share what setup has left of each feeder. The shares are fixed, so no iteration waits for a row.

/** How many rows of each feeder the coordinator has taken. */
export type TakenRows = Map<string, bigint>;

/** Called on the coordinator, which can take no more rows afterwards. */
export function handOverRows(engine: Engine): TakenRows {
  const taken: TakenRows = new Map();
  for (const [name, { cells }] of feedersOf(engine)) {
    Atomics.store(cells, Cell.handedOver, 1n);
    taken.set(name, Atomics.load(cells, Cell.tickets));
  }
  return taken;
}

export function skipRows(engine: Engine, taken: TakenRows): void {
  for (const [name, { cells }] of feedersOf(engine)) Atomics.store(cells, Cell.skipped, taken.get(name) ?? 0n);
}
