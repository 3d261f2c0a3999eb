import { DURATION_HINT, parseDuration } from '../../base/duration.ts';
import { currentVU } from '../../runtime/vu.ts';
import type { Service } from '../catalog/entry.ts';
import { runningScript } from '../running-script.ts';
import { Params } from '../sockets/params.ts';
import { Database } from './database.ts';
import type { DriverName, Source, SourceContext } from './driver.ts';
import { loadMysql, mysqlSource } from './mysql/index.ts';
import { loadPostgres, postgresSource } from './postgres/index.ts';
import { Session } from './session.ts';
import { sqliteSource } from './sqlite/index.ts';
import { Runner } from './sqlite/runners.ts';

const DRIVERS: Record<DriverName, { load?(): void; source(dsn: string, context: SourceContext): Source }> = {
  postgres: { load: loadPostgres, source: postgresSource },
  mysql: { load: loadMysql, source: mysqlSource },
  sqlite3: { source: sqliteSource },
};

const OPTIONS = [
  'conn_max_idle_time',
  'conn_max_lifetime',
  'max_idle_conns',
  'max_open_conns',
  'text_as_bytes',
] as const;

/** How scripts for k6 make text of the lists of bytes that it gives them. On a string, each of these gives nonsense. */
const DECODING =
  /\b(fromCharCode|fromCodePoint)\s*(\(\s*\.\.\.|\.apply\b|\(\s*[\w$.]+(\[[\w$]+\])?\s*\))|\bTextDecoder\b/;
let decodesBytes: boolean | undefined;

/** Whether the script's own files, as against its libraries, look as if they expect bytes. */
function expectsBytes(warn: SourceContext['warn']): boolean {
  if (decodesBytes !== undefined) return decodesBytes;
  const { sources, sourcesContent } = JSON.parse(runningScript.sourceMap) as Record<string, string[]>;
  decodesBytes = sources!.some(
    (name, index) => !/node_modules|^(jslib|https):/.test(name) && DECODING.test(sourcesContent![index] ?? ''),
  );
  if (decodesBytes)
    warn(
      'The script turns bytes into text, so k6/x/sql gives it text and decimals as lists of bytes where k6 does. ' +
        'For strings, pass { text_as_bytes: false } to sql.open(). With true, this is not logged.',
    );
  return decodesBytes;
}

/** As in Go, zero or less means no limit. */
function readLimit(
  options: Params<(typeof OPTIONS)[number]>,
  name: 'conn_max_idle_time' | 'conn_max_lifetime',
): number {
  const read = (value: unknown) => (/^-/.test(String(value)) ? 0 : parseDuration(value));
  return options.checked(name, DURATION_HINT, read) || Number.POSITIVE_INFINITY;
}

/** Before it had driver modules, k6 took their names. */
function driverOf(given: unknown): DriverName {
  const name = typeof given === 'object' && given !== null && 'driver' in given ? given.driver : given;
  if (typeof name === 'string' && Object.hasOwn(DRIVERS, name)) return name as DriverName;
  const start =
    typeof name === 'string' ? `Loadwright has no SQL driver "${name}".` : 'sql.open() needs a driver first.';
  throw new TypeError(`${start} Import one of ${Object.keys(DRIVERS).join(', ')} from k6/x/sql/driver/.`);
}

function open(given: unknown, dsn: unknown, settings?: unknown): Database {
  const vu = currentVU('sql.open()');
  const { host } = vu;
  const driver = driverOf(given);
  if (typeof dsn !== 'string')
    throw new TypeError(
      `sql.open() needs the data source name as a string, but got ${dsn === null ? null : typeof dsn}.`,
    );
  const options = new Params(settings, 'sql.open(): options', OPTIONS);
  // A VU waits for each statement, so it never has more than one connection, and any limit on their number is met.
  options.number('max_open_conns');
  const idleTime = options.number('max_idle_conns') === 0 ? 0 : readLimit(options, 'conn_max_idle_time');
  const limits = { idleTime, lifetime: readLimit(options, 'conn_max_lifetime') };
  const warn = (message: string): void => host.warnOnce(message);
  const textAsBytes = options.flag('text_as_bytes') ?? (driver !== 'sqlite3' && expectsBytes(warn));
  DRIVERS[driver].load?.();
  const source = DRIVERS[driver].source(dsn, { env: vu.env, textAsBytes, isOldApi: typeof given === 'string', warn });
  return new Database(driver, new Session(vu, driver, source, limits));
}

/** The older form of `db.query()`. */
function query(database: unknown, text: unknown, ...args: unknown[]): unknown {
  if (!(database instanceof Database)) throw new TypeError('sql.query() needs a database from sql.open() first.');
  return database.query(text, ...args);
}

export const sql = { open, query };

export const service: Service = { start: async () => {}, stop: Runner.stopAll };

/** The module of a driver. Importing it loads the driver's library before the test, and not in the middle of it. */
export function driverModule(driver: DriverName): object {
  DRIVERS[driver].load?.();
  return { driver };
}
