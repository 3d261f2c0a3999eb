/** What all threads of a process share of one feeder. */
export interface FeederState {
  length: number;
  cells: BigInt64Array;
}

/** Ends the iteration that got no row. That is how such a test is meant to end, so it is no cause for doubt. */
export class OutOfRows extends Error {}

export const FEEDER_KEY = 'feeder ';

export const Cell = {
  /** How many rows this process has asked for. */
  tickets: 0,
  /** On an agent: the rows at the start that the coordinator's setup has taken. */
  skipped: 1,
  /** On a coordinator: set once the rest belongs to the agents. */
  handedOver: 2,
  /** Set once a caller has got no row. */
  ranOut: 3,
} as const;

export const newFeederState = (length: number): FeederState => ({
  length,
  cells: new BigInt64Array(new SharedArrayBuffer(Object.keys(Cell).length * BigInt64Array.BYTES_PER_ELEMENT)),
});
