import { hostname } from 'node:os';
import { fileProblem, invalid } from '../base/failure.ts';
import { maskUrls } from '../base/redaction.ts';
import type { DoubtKind } from '../metrics/doubts.ts';
import type { Environment } from '../options/layers.ts';
import type { Ending, ProtocolHeadline } from '../results/entries.ts';
import { decodeEntry, type Frame, recordOfFrames } from '../results/format/frames.ts';
import { protocolHeadlines } from '../results/headlines.ts';
import type { Test } from '../results/identity.ts';
import { type Headline, type RunRecord, type RunStatus, statusOf } from '../results/record.ts';
import { type Database, historyPath, openDatabase, patiently, transaction } from './database.ts';

/** A run without an ending counts as running until it has been silent this long, or its process here has gone. */
const SILENCE = { remote: 30_000, local: 600_000 };

/** A run as lists show it. Times are milliseconds. */
export interface Listing extends Headline {
  id: string;
  test: string;
  script: string;
  startedAt: number;
  updatedAt: number;
  duration: number;
  status: RunStatus | 'running';
  exitCode: number | null;
  doubts: DoubtKind[];
  /** Null for a run that has not ended, or whose ending does not tell. */
  protocols: ProtocolHeadline[] | null;
  commit: string | null;
  branch: string | null;
  host: string | null;
  /** How many frames were ever appended, with those that snapshots have replaced. */
  frames: number;
}

type Row = Omit<Listing, 'status' | 'doubts' | 'protocols'> & { pid: number | null; ending: ArrayBuffer | null };

const COLUMNS = `id, test, script, started_at AS startedAt, updated_at AS updatedAt, duration, exit_code AS exitCode,
  git_commit AS "commit", git_branch AS branch, host, requests, p95, failed_rate AS failedRate, frames, pid,
  (SELECT bytes FROM frames WHERE run = id AND position = runs.frames - 1 AND kind = 'end') AS ending`;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** What a listing takes from it has no column, so that earlier releases can go on sharing the database. */
function endingIn(bytes: ArrayBuffer | null): Ending | undefined {
  try {
    const entry = bytes && decodeEntry({ kind: 'end', bytes: Buffer.from(bytes) }, 'A run');
    return entry?.kind === 'end' ? entry.ending : undefined;
  } catch {
    // A damaged run must not keep the others from being listed.
    return undefined;
  }
}

function listingOf({ pid, ending, ...row }: Row): Listing {
  const silence = Date.now() - row.updatedAt;
  const isLocal = pid !== null && row.host === hostname();
  const running =
    row.exitCode === null && (isLocal ? silence < SILENCE.local && isAlive(pid) : silence < SILENCE.remote);
  const status = running ? 'running' : statusOf(row.exitCode ?? undefined);
  const { doubts, protocols } = endingIn(ending) ?? {};
  return {
    ...row,
    test: maskUrls(row.test),
    script: maskUrls(row.script),
    status,
    doubts: (doubts ?? []).map(({ kind }) => kind),
    protocols: protocols ?? null,
  };
}

/** Runs in SQLite: for each, the frames of its run file and a row to list it by. Many processes can share it. */
export class Store {
  readonly path: string;
  private readonly database: Database;
  private readonly recounts = new Map<string, Partial<Listing>>();

  private constructor(path: string, database: Database) {
    this.path = path;
    this.database = database;
  }

  /** Opens the one in the user's data folder. Throws a Failure if it cannot. */
  static async open(env: Environment): Promise<Store> {
    const path = historyPath(env);
    try {
      return new Store(path, await openDatabase(path));
    } catch (error) {
      throw invalid(
        `Cannot open the history ${path}: ${fileProblem(error)}. LOADWRIGHT_DATA_DIR names another folder.`,
      );
    }
  }

  /**
   * Adds a run's next frames, all or none; the first ever is its header. `record` has taken them already. `pid` is
   * the process that runs the test, if that is on this machine.
   */
  append(record: RunRecord, frames: readonly Frame[], pid: number | null = null): Promise<void> {
    const { id, test, script, startedAt, git, machine } = record.header;
    const { requests, p95, failedRate } = record.headline();
    const fixed = [id, test, script, startedAt, git?.commit ?? null, git?.branch ?? null, machine?.host ?? null, pid];
    const changing = [record.duration, record.ending?.exitCode ?? null, requests, p95, failedRate];
    return this.write(() => {
      let position = this.find(id)?.frames ?? 0;
      if ((position === 0) !== (frames[0]?.kind === 'header'))
        throw new Error(`run ${id} was pruned, or is there already`);
      for (const { kind, bytes } of frames) {
        if (kind === 'snapshot') this.run('DELETE FROM frames WHERE run = ? AND position > 0', [id]);
        this.run('INSERT INTO frames VALUES (?, ?, ?, ?)', [id, position++, kind, bytes]);
      }
      const row = [...fixed, Date.now(), position, ...changing];
      this.run(`INSERT OR REPLACE INTO runs VALUES (${row.map(() => '?').join()})`, row);
    });
  }

  /** The newest first. `prefix` is the start of an id. */
  list({ test, prefix = '', limit = -1 }: { test?: string; prefix?: string; limit?: number } = {}): Listing[] {
    const rows = this.all<Row>(
      `SELECT ${COLUMNS} FROM runs WHERE (?1 IS NULL OR test IN (SELECT value FROM json_each(?1)))
       AND substr(id, 1, length(?2)) = ?2
       ORDER BY started_at DESC, id LIMIT CAST(?3 AS INTEGER)`,
      [test === undefined ? null : JSON.stringify(this.storedNames(test)), prefix, limit],
    );
    return rows.map(listingOf);
  }

  find(id: string): Listing | undefined {
    return this.all<Row>(`SELECT ${COLUMNS} FROM runs WHERE id = ?`, [id]).map(listingOf)[0];
  }

  /** A listing to show. The first release counted only HTTP requests, so a run of its with none is counted again. */
  recounted(listing: Listing): Listing {
    const { id, requests, protocols, exitCode } = listing;
    if (requests > 0 || protocols !== null || exitCode === null) return listing;
    try {
      const record = this.recounts.has(id) ? undefined : this.load(id);
      if (record) this.recounts.set(id, { ...record.headline(), protocols: protocolHeadlines(record.summary()) });
    } catch {
      // A damaged run must not keep the others from being listed.
    }
    return { ...listing, ...this.recounts.get(id) };
  }

  /** The test that a run is of. That is in its header, so that earlier releases can go on sharing the database. */
  testOf({ id, test }: Listing): Test {
    const [header] = this.all<{ bytes: ArrayBuffer }>('SELECT bytes FROM frames WHERE run = ? AND position = 0', [id]);
    try {
      const frame: Frame = { kind: 'header', bytes: Buffer.from(header!.bytes) };
      return { test, identity: recordOfFrames([frame], `Run ${id}`).header.identity };
    } catch {
      // A damaged run must not keep the others from being found or pruned.
      return { test };
    }
  }

  /** Those of a run file. Empty if there is no such run. */
  frames(id: string): Frame[] {
    const sql = 'SELECT kind, bytes FROM frames WHERE run = ? ORDER BY position';
    const rows = this.all<{ kind: Frame['kind']; bytes: ArrayBuffer }>(sql, [id]);
    return rows.map(({ kind, bytes }) => ({ kind, bytes: Buffer.from(bytes) }));
  }

  load(id: string): RunRecord | undefined {
    const frames = this.frames(id);
    return frames.length === 0 ? undefined : recordOfFrames(frames, `Run ${id}`);
  }

  /** Deletes runs, and gives their room back to the disk. */
  async remove(ids: readonly string[]): Promise<void> {
    await this.write(() => {
      for (const id of ids) {
        this.run('DELETE FROM frames WHERE run = ?', [id]);
        this.run('DELETE FROM runs WHERE id = ?', [id]);
      }
    });
    await patiently(() => this.database.exec('VACUUM; PRAGMA wal_checkpoint(TRUNCATE)'));
  }

  close(): void {
    this.database.close();
  }

  /** An earlier release masked fewer parameters, so one test can be stored under several names. */
  private storedNames(test: string): string[] {
    const names = this.all<{ test: string }>('SELECT DISTINCT test FROM runs', []).map((row) => row.test);
    return names.filter((name) => maskUrls(name) === maskUrls(test));
  }

  private write(work: () => void): Promise<void> {
    return patiently(() => transaction(this.database, work));
  }

  private run(sql: string, values: unknown[]): void {
    this.database.prepare(sql).run(values);
  }

  private all<T>(sql: string, values: unknown[]): T[] {
    return this.database.prepare(sql).all(values) as T[];
  }
}
