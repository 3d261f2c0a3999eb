import { closeSync, existsSync, openSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type Libsql from 'libsql';
import { now } from '../base/clock.ts';
import { makeFolder } from '../base/folders.ts';
import { loadLibsql } from '../base/libsql.ts';
import type { Environment } from '../options/layers.ts';

export type Database = Libsql.Database;

/** How long to wait for other processes that write, in milliseconds. */
const BUSY_TIMEOUT = 15_000;

/** The schema's version is the number of these that have run. Never change one that was released: add another. */
const MIGRATIONS = [
  `CREATE TABLE runs (
     id TEXT PRIMARY KEY, test TEXT NOT NULL, script TEXT NOT NULL, started_at INTEGER NOT NULL,
     git_commit TEXT, git_branch TEXT, host TEXT, pid INTEGER,
     updated_at INTEGER NOT NULL, frames INTEGER NOT NULL, duration REAL NOT NULL, exit_code INTEGER,
     requests INTEGER NOT NULL, p95 REAL, failed_rate REAL
   );
   CREATE INDEX runs_by_test ON runs (test, started_at);
   CREATE TABLE frames (
     run TEXT NOT NULL, position INTEGER NOT NULL, kind TEXT NOT NULL, bytes BLOB NOT NULL,
     PRIMARY KEY (run, position)
   );`,
];

function dataFolder(env: Environment, platform: string): string {
  if (platform === 'darwin') return join(homedir(), 'Library', 'Application Support');
  if (platform === 'win32') return env.LOCALAPPDATA || join(homedir(), 'AppData', 'Local');
  return env.XDG_DATA_HOME && isAbsolute(env.XDG_DATA_HOME) ? env.XDG_DATA_HOME : join(homedir(), '.local', 'share');
}

export const historyPath = (env: Environment, platform: string = process.platform): string =>
  resolve(env.LOADWRIGHT_DATA_DIR || join(dataFolder(env, platform), 'loadwright'), 'history.db');

const isBusy = (error: unknown): boolean => /^SQLITE_(BUSY|LOCKED)/.test((error as { code?: string }).code ?? '');

/** The library's own wrapper hides an error behind that of a rollback which SQLite has done already. */
export function transaction<T>(database: Database, work: () => T): T {
  database.exec('BEGIN IMMEDIATE');
  try {
    const result = work();
    database.exec('COMMIT');
    return result;
  } finally {
    if (database.inTransaction) database.exec('ROLLBACK');
  }
}

/** Tries again while another process holds the database. The waiting is done here, so that it blocks no thread. */
export async function patiently<T>(work: () => T): Promise<T> {
  for (const dueAt = now() + BUSY_TIMEOUT; ; await delay(5 + Math.random() * 45)) {
    try {
      return work();
    } catch (error) {
      if (!isBusy(error) || now() > dueAt) throw error;
    }
  }
}

function migrate(database: Database): void {
  const version = (): number =>
    (database.prepare('PRAGMA user_version').all() as [{ user_version: number }])[0].user_version;
  if (version() > MIGRATIONS.length) throw new Error('it was written by a later release; upgrade Loadwright');
  if (version() === MIGRATIONS.length) return;
  // With a write-ahead log, readers never hold up a run, and a commit waits for no disk.
  database.exec('PRAGMA journal_mode = WAL');
  transaction(database, () => {
    // Another process may have been quicker.
    for (let at = version(); at < MIGRATIONS.length; at++)
      database.exec(`${MIGRATIONS[at]}; PRAGMA user_version = ${at + 1}`);
  });
}

/** Opens the database, which is made if need be, and brings its schema up to date. */
export async function openDatabase(path: string): Promise<Database> {
  makeFolder(dirname(path), 0o700);
  // Failed responses are in it, so it is the user's alone. One that is there is left to SQLite, because closing a
  // file drops every lock that the process has on it.
  if (!existsSync(path)) closeSync(openSync(path, 'a', 0o600));
  const Libsql = loadLibsql();
  const database = new Libsql(path, { timeout: 20 });
  try {
    await patiently(() => {
      database.exec('PRAGMA synchronous = NORMAL');
      migrate(database);
    });
  } catch (error) {
    database.close();
    throw error;
  }
  return database;
}
