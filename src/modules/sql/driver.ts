import { plural } from '../../base/text.ts';
import type { VU } from '../../runtime/vu.ts';

export type DriverName = 'postgres' | 'mysql' | 'sqlite3';

/** What goes in for a placeholder. Only PostgreSQL takes lists. */
export type Argument = null | boolean | number | bigint | string | Uint8Array | Timestamp | Argument[];

/** A point in time as ISO text in UTC, which unlike a Date can have microseconds. */
export class Timestamp {
  readonly iso: string;

  constructor(iso: string) {
    this.iso = iso;
  }
}

export interface Column {
  name: string;
  /** Turns what the library has given into the script's value. It is never called for NULL. */
  read(value: never): unknown;
}

export interface Answer {
  columns: Column[];
  rows: unknown[][];
  rowsAffected: number;
  /** Undefined if the database has no such thing. */
  lastInsertId?: number | string;
  /** When it arrived. */
  time: number;
  /** For how many milliseconds the statement has waited for the generator, and not for the database. */
  queued?: number;
}

/** The database has answered, and has refused the statement or the login. */
export class SqlError extends Error {
  /** The SQLSTATE of PostgreSQL, the number of MySQL, or the name of SQLite's result code. */
  readonly code: string;

  constructor(message: string, code: string) {
    super(message);
    this.code = code;
  }
}

/** One session of one VU. It is never mended: a broken one is replaced. */
export interface Connection {
  readonly isBroken: boolean;
  /** Whether the next statement would mean something else on a new connection, as it does in a transaction. */
  readonly holdsState: boolean;
  open(): Promise<void>;
  run(text: string, args: Argument[]): Promise<Answer>;
  /** Also gives up whatever is under way. */
  close(): void;
}

/** A data source name that has been read. */
export interface Source {
  /** Milliseconds. */
  connectTimeout: number;
  queryTimeout?: number;
  /** Says in errors where the database is. It has no password. */
  address: string;
  connection(vu: VU): Connection;
}

export interface SourceContext {
  env: Readonly<Record<string, string>>;
  /** Whether values come as lists of bytes where they do in k6. */
  textAsBytes: boolean;
  /** Whether the script has named the driver, as scripts did while k6 gave MySQL's numbers as bytes too. */
  isOldApi: boolean;
  warn(message: string): void;
}

/** For where a library would take missing values for NULL, or drop those that are left over. */
export function checkValueCount(wanted: number, given: number): void {
  if (wanted !== given) throw new TypeError(`The statement takes ${plural(wanted, 'value')}, but was given ${given}.`);
}

export const CONNECT_TIMEOUT = 60_000;

/** Errors name the setting and never show the text, which usually has a password in it. */
export const badDsn = (problem: string): TypeError => new TypeError(`sql.open(): ${problem}`);

export function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw badDsn('the data source name has a % that starts no escape. Write it as %25.');
  }
}

/** Splits `a=1&b=2`. */
export const settingsOf = (query = ''): [name: string, value: string][] => [...new URLSearchParams(query)];

export function readFlag(name: string, value: string): boolean {
  if (!/^(1|true|on|yes|0|false|off|no)$/i.test(value)) throw badDsn(`${name} must be true or false.`);
  return /^(1|true|on|yes)$/i.test(value);
}
