import { DURATION_HINT, parseDuration } from '../../base/duration.ts';
import { blockOn } from '../../runtime/promised.ts';
import { after } from '../../runtime/suspension.ts';
import { currentVU, runningVU } from '../../runtime/vu.ts';
import { refuseMissingMembers } from '../missing-members.ts';
import type { Answer, DriverName } from './driver.ts';
import type { Session } from './session.ts';
import { toArgument } from './values.ts';

class Result {
  readonly #rowsAffected: number;
  readonly #lastInsertId: number | string | undefined;

  constructor({ rowsAffected, lastInsertId }: Answer) {
    this.#rowsAffected = rowsAffected;
    this.#lastInsertId = lastInsertId;
  }

  rowsAffected(): number {
    return this.#rowsAffected;
  }

  lastInsertId(): number | string {
    if (this.#lastInsertId === undefined)
      throw new Error('PostgreSQL has no lastInsertId(). Use query() with INSERT ... RETURNING id.');
    return this.#lastInsertId;
  }
}

const toResult = (answer: Answer): Result => new Result(answer);

const toRows = ({ columns, rows }: Answer): object[] =>
  rows.map((row) =>
    Object.fromEntries(
      columns.map(({ name, read }, index) => [name, row[index] === null ? null : read(row[index] as never)]),
    ),
  );

function readTimeout(what: string, given: unknown): number {
  const timeout = parseDuration(given);
  if (timeout === undefined) throw new TypeError(`${what} takes ${DURATION_HINT} first, and then the statement.`);
  return timeout;
}

/** It connects at its first statement, so it can be opened in the init context. */
export class Database {
  readonly #driver: DriverName;
  #session: Session | null;

  constructor(driver: DriverName, session: Session) {
    this.#driver = driver;
    this.#session = session;
  }

  exec(text: unknown, ...args: unknown[]): unknown {
    return this.#run('db.exec()', text, args, toResult);
  }

  query(text: unknown, ...args: unknown[]): unknown {
    return this.#run('db.query()', text, args, toRows);
  }

  execWithTimeout(timeout: unknown, text: unknown, ...args: unknown[]): unknown {
    return this.#run('db.execWithTimeout()', text, args, toResult, readTimeout('db.execWithTimeout()', timeout));
  }

  queryWithTimeout(timeout: unknown, text: unknown, ...args: unknown[]): unknown {
    return this.#run('db.queryWithTimeout()', text, args, toRows, readTimeout('db.queryWithTimeout()', timeout));
  }

  close(): void {
    currentVU('db.close()');
    this.#session?.close();
    this.#session = null;
  }

  #run(what: string, text: unknown, given: unknown[], convert: (answer: Answer) => unknown, timeout?: number): unknown {
    // The first run of the init code comes before the options, and so before `hosts` and the block lists.
    const vu = this.#driver === 'sqlite3' ? currentVU(what) : runningVU(what);
    const session = this.#session;
    if (session === null) throw new Error('sql: database is closed');
    if (typeof text !== 'string') throw new TypeError(`${what} needs the statement as a string.`);
    const args = given.map((value, index) => toArgument(value, index + 1, this.#driver === 'postgres'));
    vu.assertMayAct();
    return after(blockOn(vu, session.run(text, args, timeout), session), (answer) => convert(answer as Answer));
  }
}

refuseMissingMembers(Database.prototype, 'A database of k6/x/sql');
refuseMissingMembers(Result.prototype, 'The result of db.exec()');
