import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { badDsn, decoded, type SourceContext, settingsOf } from '../driver.ts';

export interface SqliteSettings {
  /** Absolute. Null for a database in memory. */
  path: string | null;
  /** Always a `file:` URI or `:memory:`, since libsql would take some other names for servers. */
  uri: string;
  isReadOnly: boolean;
  /** For how many milliseconds a statement waits for a lock. */
  busyTimeout: number;
  /** Such as `foreign_keys = on`. */
  pragmas: string[];
}

const PRAGMAS = [
  ...['auto_vacuum', 'cache_size', 'case_sensitive_like', 'defer_foreign_keys', 'foreign_keys', 'journal_mode'],
  ...['ignore_check_constraints', 'locking_mode', 'query_only', 'recursive_triggers', 'secure_delete', 'synchronous'],
  'busy_timeout',
];
const SHORT_NAMES: Record<string, string> = {
  fk: 'foreign_keys',
  journal: 'journal_mode',
  sync: 'synchronous',
  timeout: 'busy_timeout',
  locking: 'locking_mode',
};
const WITHOUT_EFFECT = ['cache', '_mutex', '_txlock', '_loc'];

/** Reads a path or a `file:` URI, with the settings of Go's drivers. */
export function readSqliteDsn(dsn: string, { warn }: SourceContext): SqliteSettings {
  const [, scheme, name, query] = /^(file:(?:\/\/(?:localhost)?(?=\/))?)?([^?]*)(?:\?(.*))?$/s.exec(dsn)!;
  const given = new Map(settingsOf(query));
  const isInMemory = name === '' || name === ':memory:' || given.get('mode') === 'memory';
  if (/^\w{2,}:\/\//.test(name!)) throw badDsn('SQLite takes the path of a file, or a file: URI.');
  if (isInMemory && given.get('cache') === 'shared')
    throw badDsn('VUs cannot share a database in memory (cache=shared). Give it a file.');
  // Go's driver starts from these.
  const pragmas = new Map(Object.entries({ busy_timeout: '5000', foreign_keys: 'off', synchronous: 'normal' }));
  const own = new URLSearchParams();
  for (const [key, value] of settingsOf(query)) {
    const pragma = SHORT_NAMES[key.slice(1)] ?? key.slice(1);
    const [, called, argument] = /^(\w+)\s*[(=]\s*([\w-]+)\s*\)?$/.exec(value) ?? [];
    if (key === 'mode' || key === 'immutable' || key === 'nolock') own.set(key, value);
    else if (key === '_pragma' && called !== undefined) pragmas.set(called, argument!);
    else if (key[0] === '_' && PRAGMAS.includes(pragma) && /^[\w-]+$/.test(value)) pragmas.set(pragma, value);
    else if (WITHOUT_EFFECT.includes(key)) warn(`sql.open(): ${key} has no effect in Loadwright.`);
    else throw badDsn(`Loadwright has no setting "${key}" for SQLite, or its value is not valid.`);
  }
  const busyTimeout = Number(pragmas.get('busy_timeout'));
  if (!(busyTimeout >= 0)) throw badDsn('_busy_timeout must be a number of milliseconds.');
  pragmas.delete('busy_timeout');
  const path = isInMemory ? null : resolve(scheme ? decoded(name!) : name!);
  return {
    path,
    uri: path === null ? ':memory:' : `${pathToFileURL(path)}?${own}`,
    isReadOnly: own.get('mode') === 'ro',
    busyTimeout,
    pragmas: [...pragmas].map(([pragma, value]) => `${pragma} = ${value}`),
  };
}
