declare module 'k6/x/sql' {
  /** The default export of a module under `k6/x/sql/driver/`. */
  export interface Driver {
    readonly driver: 'postgres' | 'mysql' | 'sqlite3';
  }

  /** `undefined` is NULL too. Only PostgreSQL takes lists. */
  export type Argument =
    null | undefined | boolean | number | bigint | string | Date | ArrayBuffer | ArrayBufferView | Argument[];

  export interface Options {
    /** Closes the VU's connection when it has been idle for this long, such as `'30s'`. */
    conn_max_idle_time?: string;
    /** Replaces the VU's connection when it is this old. */
    conn_max_lifetime?: string;
    /** With 0, each statement outside a transaction gets a new connection. */
    max_idle_conns?: number;
    /** A VU never has more than one. */
    max_open_conns?: number;
    /** Gives lists of bytes where k6 does. The default is true only for a script that turns bytes into text. */
    text_as_bytes?: boolean;
  }

  export type Row = Record<string, unknown>;

  export interface Result {
    /** A string of digits past 2^53. It throws for PostgreSQL. */
    lastInsertId(): number | string;
    rowsAffected(): number;
  }

  /** Each call blocks, and throws if it fails. A database's own error has a `code`. */
  export interface Database {
    exec(statement: string, ...values: Argument[]): Result;
    query<T = Row>(statement: string, ...values: Argument[]): T[];
    execWithTimeout(timeout: string, statement: string, ...values: Argument[]): Result;
    queryWithTimeout<T = Row>(timeout: string, statement: string, ...values: Argument[]): T[];
    /** Closes this VU's connection. */
    close(): void;
  }

  /** It connects at the first statement. */
  export function open(driver: Driver | Driver['driver'], dataSourceName: string, options?: Options): Database;
  /** The older form of `database.query`. */
  export function query<T = Row>(database: Database, statement: string, ...values: Argument[]): T[];

  const sql: { open: typeof open; query: typeof query };
  export default sql;
}

declare module 'k6/x/sql/driver/postgres' {
  const driver: import('k6/x/sql').Driver;
  export default driver;
}

declare module 'k6/x/sql/driver/mysql' {
  const driver: import('k6/x/sql').Driver;
  export default driver;
}

declare module 'k6/x/sql/driver/sqlite3' {
  const driver: import('k6/x/sql').Driver;
  export default driver;
}
