import { Cell, FEEDER_KEY, type FeederState } from '../modules/feeder-state.ts';
import type { Plan } from '../plan/plan.ts';
import { countBelow } from '../plan/share.ts';
import type { RowsLeft } from '../results/rows.ts';
import type { Engine } from './engine.ts';

export const feedersOf = ({ shared }: Engine): [name: string, FeederState][] =>
  shared.list(FEEDER_KEY).map(([key, state]) => [key.slice(FEEDER_KEY.length), state as FeederState]);

export const rowsLeft = (engine: Engine, { part }: Plan): RowsLeft[] =>
  feedersOf(engine).map(([name, { length, cells }]) => {
    const read = (cell: number): number => Number(Atomics.load(cells, cell));
    const own = countBelow(part?.rows, Math.max(0, length - read(Cell.skipped)));
    return { name, length, unused: Math.max(0, own - read(Cell.tickets)), ranOut: read(Cell.ranOut) > 0 };
  });
