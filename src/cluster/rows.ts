import { ExitCode } from '../base/failure.ts';
import type { Engine } from '../engine/engine.ts';
import { Cell, FEEDER_KEY, type FeederState } from '../modules/feeder-state.ts';
import type { Plan } from '../plan/plan.ts';
import { countBelow } from '../plan/share.ts';
import type { Cause } from '../results/outcome.ts';

// The agents share what setup has left of each feeder. The shares are fixed, so no iteration waits for a row.

/** Agents never run out at quite the same moment. They may miss this share of the rows, and of the load's time. */
const SLACK = 0.05;

/** How many rows of each feeder the coordinator has taken. */
export type TakenRows = Map<string, bigint>;

/** How much of its share of a feeder one agent has used. */
export interface RowsLeft {
  name: string;
  /** The rows of the whole test. */
  length: number;
  unused: number;
  ranOut: boolean;
}

const feedersOf = ({ shared }: Engine): [name: string, FeederState][] =>
  shared.list(FEEDER_KEY).map(([key, state]) => [key.slice(FEEDER_KEY.length), state as FeederState]);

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

export const rowsLeft = (engine: Engine, { part }: Plan): RowsLeft[] =>
  feedersOf(engine).map(([name, { length, cells }]) => {
    const read = (cell: number): number => Number(Atomics.load(cells, cell));
    const own = countBelow(part?.rows, Math.max(0, length - read(Cell.skipped)));
    return { name, length, unused: Math.max(0, own - read(Cell.tickets)), ranOut: read(Cell.ranOut) > 0 };
  });

/**
 * Returns a cause if an agent ran out of rows while others had some left, so that the test made less load than one
 * machine would. `missedTime` is the share of the load's time that was left when the first agent ran out.
 */
export function shortageOf(shares: readonly RowsLeft[], missedTime: number): Cause | null {
  for (const { name, length } of shares.filter(({ ranOut }) => ranOut)) {
    const unused = shares.reduce((sum, share) => sum + (share.name === name ? share.unused : 0), 0);
    if (unused <= (missedTime > SLACK ? 0 : length * SLACK)) continue;
    const message = `the results are incomplete, because Feeder "${name}" ran out on an agent while others had ${unused} of its ${length} rows left; give it more rows, or pick them by exec.scenario.iterationInTest`;
    return { exitCode: ExitCode.agents, message };
  }
  return null;
}
