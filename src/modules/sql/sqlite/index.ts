import { setTimeout as delay } from 'node:timers/promises';
import { now } from '../../../base/clock.ts';
import { sumOf } from '../../../base/lists.ts';
import { shownPath } from '../../../base/text.ts';
import { refuseOutsideRoot } from '../../file/root.ts';
import {
  type Answer,
  type Argument,
  CONNECT_TIMEOUT,
  type Column,
  type Connection,
  checkValueCount,
  type Source,
  type SourceContext,
  SqlError,
  Timestamp,
} from '../driver.ts';
import { toBinary, toDate, toInteger } from '../values.ts';
import { readSqliteDsn, type SqliteSettings } from './dsn.ts';
import type { FromRunner, Rows, SqliteValue } from './messages.ts';
import { Runner } from './runners.ts';
import { statementsOf } from './statements.ts';

const MAX_LOCK_PAUSE = 20;
const LONG_QUEUE = 1000;
const CHANGING = /^(INSERT|UPDATE|DELETE|REPLACE|WITH)$/;
const COMMITTING = /^(COMMIT|END|RELEASE)\b/i;
/** What leaves something in a connection that a new one would lack. */
const LASTING = /^(PRAGMA\b.*[=(]|ATTACH\b|CREATE\s+TEMP)/is;
/** What asks about the connection's previous statement. */
const LOOKING_BACK = /\b(last_insert_rowid|changes|total_changes)\s*\(/i;

let lastId = 0;

/** libsql would store each number as a REAL, and knows no booleans. */
function toParameter(value: Argument): SqliteValue {
  if (value instanceof Timestamp) return value.iso.replace('T', ' ').replace(/\.?0*Z$/, '+00:00');
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as number);
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) !== value)
    throw new RangeError(`${value} does not fit into the 64 bits of an SQLite integer.`);
  return value instanceof Uint8Array ? Buffer.from(value) : (value as SqliteValue);
}

/** SQLite has no dates or booleans. As in Go's driver, the type that the table declares makes them. */
function readerOf(type: string | null): Column['read'] {
  const [isDate, isFlag] = [/^(date|datetime|timestamp)$/i.test(type ?? ''), /^boolean$/i.test(type ?? '')];
  return (value: SqliteValue) => {
    if (typeof value === 'bigint') return isFlag ? value !== 0n : toInteger(value);
    if (value instanceof Uint8Array) return toBinary(value, false);
    return isDate && typeof value === 'string' ? toDate(value) : value;
  };
}

/** A connection in one of the worker's SQLite processes. While it holds no state, it leaves one that a slow statement holds up. */
class SqliteConnection implements Connection {
  private readonly settings: SqliteSettings;
  private readonly warn: SourceContext['warn'];
  private readonly id = ++lastId;
  private runner: Runner | undefined;
  private isClosed = false;
  private isAltered: boolean;
  /** How many statements the open transaction has run, with its BEGIN. */
  private inTransaction = 0;
  /** Milliseconds that the current call has spent in SQLite or waiting for its locks. */
  private took = 0;

  constructor(settings: SqliteSettings, warn: SourceContext['warn']) {
    this.settings = settings;
    this.warn = warn;
    this.isAltered = settings.path === null;
  }

  get holdsState(): boolean {
    return this.isAltered || this.inTransaction > 0;
  }

  get isBroken(): boolean {
    return this.isClosed || (this.holdsState && this.runner?.isAlive === false);
  }

  async open(): Promise<void> {
    await this.moveTo(Runner.choose(undefined));
  }

  async run(text: string, args: Argument[]): Promise<Answer> {
    const startedAt = now();
    const values = args.map(toParameter);
    const statements = statementsOf(text);
    const counts = statements.map(({ slots }) => slots.reduce((most, slot) => Math.max(most, slot + 1), 0));
    checkValueCount(sumOf(counts, Number), values.length);
    const answer: Answer = { columns: [], rows: [], rowsAffected: 0, lastInsertId: 0, time: 0 };
    this.took = 0;
    for (const [index, statement] of statements.entries()) {
      const own = values.splice(0, counts[index]);
      const { columns, rows, changes, lastInsertId } = await this.perform(
        statement.text,
        statement.slots.map((slot) => own[slot]!),
      );
      this.isAltered ||= LASTING.test(statement.text);
      if (columns.length > 0) {
        answer.rows = rows;
        answer.columns = columns.map(({ name, type }) => ({ name, read: readerOf(type) }));
      }
      answer.rowsAffected = CHANGING.test(statement.verb) ? Number(changes) : 0;
      answer.lastInsertId = toInteger(lastInsertId);
    }
    answer.time = now();
    answer.queued = Math.max(0, answer.time - startedAt - this.took);
    if (answer.queued > LONG_QUEUE)
      this.warn(
        "SQLite statements have waited for over a second behind other VUs' slow ones. Their durations leave that out, but those of iterations do not.",
      );
    return answer;
  }

  close(): void {
    this.isClosed = true;
    this.runner?.drop(this.id);
  }

  private async moveTo(runner: Runner): Promise<void> {
    this.runner?.drop(this.id);
    this.runner = runner;
    const { took } = this;
    for (const pragma of this.settings.pragmas) await this.perform(`PRAGMA ${pragma}`, [], false);
    this.took = took;
  }

  /** Waits for locks here. In the process, the wait would hold up the very connection that has the lock. */
  private async perform(text: string, values: SqliteValue[], mayMove = true): Promise<Rows> {
    const message = { type: 'run', id: this.id, uri: this.settings.uri, text, values } as const;
    const isMovable = mayMove && !this.holdsState && !LOOKING_BACK.test(text);
    // A transaction that has read must not wait to write: the writer may be waiting for it. SQLite has the same rule.
    const mayWait = this.inTransaction <= 1 || COMMITTING.test(text);
    for (let waited = 0, pause = 1; ; ) {
      if (this.isClosed) throw new Error('sql: connection is closed');
      const runner = isMovable ? Runner.choose(this.runner) : this.runner!;
      if (runner !== this.runner) await this.moveTo(runner);
      if (!runner.isAlive) throw new Error('the process that runs SQLite has ended');
      const answer = await new Promise<FromRunner | Error | null>((settle) =>
        runner.add({ message, isMovable, settle }),
      );
      if (answer === null) continue;
      if (answer instanceof Error) throw answer;
      const { outcome, inTransaction } = answer;
      this.took += answer.took;
      this.inTransaction = inTransaction ? this.inTransaction + Number('rows' in outcome) : 0;
      if ('rows' in outcome) return outcome;
      if (!outcome.code.startsWith('SQLITE_BUSY') || !mayWait || waited >= this.settings.busyTimeout)
        throw new SqlError(outcome.message, outcome.code);
      const pausedAt = now();
      await delay(pause);
      waited += now() - pausedAt;
      this.took += now() - pausedAt;
      pause = Math.min(pause * 2, MAX_LOCK_PAUSE);
    }
  }
}

export function sqliteSource(dsn: string, context: SourceContext): Source {
  const settings = readSqliteDsn(dsn, context);
  const { path, isReadOnly } = settings;
  return {
    connectTimeout: CONNECT_TIMEOUT,
    address: `SQLite at ${path === null ? ':memory:' : shownPath(path)}`,
    connection() {
      if (path !== null && !isReadOnly) refuseOutsideRoot(path);
      return new SqliteConnection(settings, context.warn);
    },
  };
}
