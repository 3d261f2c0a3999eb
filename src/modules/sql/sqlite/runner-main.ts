// A process that runs SQLite for one worker. On the worker's own thread a slow statement would hold up all its VUs, and
// on any thread an endless one could not be stopped.

import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type Libsql from 'libsql';
import { loadLibsql } from '../../../base/libsql.ts';
import type { FromRunner, Rows, SqliteValue, ToRunner } from './messages.ts';

const MAX_PREPARED = 32;
/** libsql frees a statement, and with the last one its file, only when it is collected. */
const COLLECT_EVERY = 200;

/** Standard input closes when the worker is gone, however that came about. The main thread may be too busy to notice. */
const WATCHDOG = `try { require('node:fs').readSync(0, Buffer.alloc(1)); } catch {}
  setTimeout(() => process.kill(process.pid, 'SIGKILL'), 1000);`;

interface Session {
  database: Libsql.Database;
  prepared: Map<string, Libsql.Statement>;
  /** The text of its last statement, if that is still open. */
  unfinished?: string;
}

const sessions = new Map<number, Session>();
let closings = 0;

function sessionOf(id: number, uri: string): Session {
  const session = sessions.get(id) ?? { database: new (loadLibsql())(uri).defaultSafeIntegers(), prepared: new Map() };
  sessions.set(id, session);
  return session;
}

function query(session: Session, text: string, values: SqliteValue[]): Pick<Rows, 'columns' | 'rows'> {
  const { database, prepared } = session;
  const statement = prepared.get(text) ?? database.prepare(text);
  if (prepared.size >= MAX_PREPARED) prepared.clear();
  prepared.set(text, statement);
  const rows = (statement.reader ? statement.raw() : statement).all(values) as SqliteValue[][];
  if (/^explain\b/i.test(text)) session.unfinished = text;
  // Other statements may act as they are prepared.
  else if (!/^(select|insert|update|delete|with)\b/i.test(text)) prepared.delete(text);
  return { rows, columns: statement.columns().map(({ name, type }) => ({ name, type })) };
}

/**
 * An EXPLAIN, or a statement that has met a lock, stays open until it is run again, and meanwhile its connection commits
 * nothing. libsql has no call to reset one, so it is left to the collector.
 */
async function dropUnfinished(session: Session): Promise<void> {
  session.prepared.delete(session.unfinished!);
  session.unfinished = undefined;
  globalThis.gc?.();
  await setImmediate();
}

function run({ id, uri, text, values }: ToRunner & { type: 'run' }): FromRunner {
  let session: Session | undefined;
  let start = performance.now();
  try {
    session = sessionOf(id, uri);
    session.unfinished = undefined;
    start = performance.now();
    const found = query(session, text, values);
    const took = performance.now() - start;
    // libsql's own figures are rounded to doubles.
    const [changes, lastInsertId] = query(session, 'SELECT changes(), last_insert_rowid()', []).rows[0] as bigint[];
    const outcome = { ...found, changes: changes!, lastInsertId: lastInsertId! };
    return { outcome, took, inTransaction: session.database.inTransaction };
  } catch (error) {
    const { message, code } = error as Error & { code?: string };
    if (code?.startsWith('SQLITE_BUSY')) session!.unfinished = text;
    else session?.prepared.delete(text);
    const outcome =
      session === undefined && message.startsWith('ConnectionFailed')
        ? { message: 'unable to open the database file', code: 'SQLITE_CANTOPEN' }
        : { message, code: code || 'SQLITE_ERROR' };
    return { outcome, took: performance.now() - start, inTransaction: session?.database.inTransaction ?? false };
  }
}

function close(id: number): void {
  const database = sessions.get(id)?.database;
  sessions.delete(id);
  if (database?.inTransaction) database.exec('ROLLBACK');
  database?.close();
  if (++closings % COLLECT_EVERY === 0) globalThis.gc?.();
}

async function take(message: ToRunner): Promise<void> {
  const session = sessions.get(message.id);
  if (session?.unfinished !== undefined && (message.type === 'close' || message.text !== session.unfinished))
    await dropUnfinished(session);
  if (message.type === 'close') close(message.id);
  else process.send!(run(message), () => {});
}

let work = Promise.resolve();
process.on('message', (message: ToRunner) => {
  work = work.then(() => take(message));
});
new Worker(WATCHDOG, { eval: true, execArgv: [] }).unref();
