// What a worker and its SQLite processes say to each other. A process answers each `run`, in order.

export type SqliteValue = null | number | bigint | string | Uint8Array;

export type ToRunner =
  /** The first `run` of an id opens its connection. */
  { type: 'run'; id: number; uri: string; text: string; values: SqliteValue[] } | { type: 'close'; id: number };

export interface Rows {
  /** `type` is as the table declares it. */
  columns: { name: string; type: string | null }[];
  rows: SqliteValue[][];
  changes: bigint;
  lastInsertId: bigint;
}

export interface FromRunner {
  outcome: Rows | { message: string; code: string };
  /** Milliseconds that SQLite took. */
  took: number;
  inTransaction: boolean;
}
