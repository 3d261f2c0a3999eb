import { userInfo } from 'node:os';
import { splitHostPort, UNIX } from '../../../net/socket/addresses.ts';
import { badDsn, CONNECT_TIMEOUT, decoded, type SourceContext, settingsOf } from '../driver.ts';
import type { Server } from '../server-socket.ts';

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;

export interface PostgresSettings extends Server {
  user: string;
  password: string | undefined;
  database: string;
  connectTimeout: number;
  sslMode: (typeof SSL_MODES)[number];
  /** Paths, or PEM text. */
  pem: { ca?: string; cert?: string; key?: string };
  /** Run-time parameters, such as `search_path`. The server refuses one that it does not know. */
  parameters: Record<string, string>;
}

const VARIABLES = {
  host: 'PGHOST',
  port: 'PGPORT',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  dbname: 'PGDATABASE',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  application_name: 'PGAPPNAME',
  options: 'PGOPTIONS',
};

/** They tune other clients, and a test can do without them. */
const WITHOUT_EFFECT =
  /^(binary_parameters|disable_prepared_binary_result|sslsni|keepalives\w*|pool_\w+|default_query_exec_mode|channel_binding)$/;

const URL_PARTS = /^postgres(?:ql)?:\/\/(?:([^:/?]*?)(?::([^/?]*))?@)?([^@/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s;
const PAIR = /\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*|))\s*/gsy;

function fromUrl(text: string): [string, string][] {
  const [, user = '', password = '', address, dbname = '', query] = URL_PARTS.exec(text) ?? [];
  const { host, port = '' } = splitHostPort(address ?? '');
  if (address === undefined || Number.isNaN(port) || dbname.includes('@'))
    throw badDsn('the URL is not valid. In a password, write / as %2F and ? as %3F.');
  const parts = Object.entries({ user, password, host, port: String(port), dbname });
  return [...parts.map(([name, value]): [string, string] => [name, decoded(value)]), ...settingsOf(query)];
}

function fromPairs(text: string): [string, string][] {
  const pairs = [...text.matchAll(PAIR)];
  if (pairs.map(([all]) => all).join('') !== text)
    throw badDsn('write postgres://user:password@host:5432/database, or pairs such as "host=db user=me dbname=shop".');
  return pairs.map(([, name, quoted, bare]) => [name!, (quoted ?? bare!).replace(/\\(.)/gs, '$1')]);
}

/** Reads a URL or libpq's `name=value` pairs. What they leave out comes from the PG variables. */
export function readPostgresDsn(dsn: string, { env, warn }: SourceContext): PostgresSettings {
  const text = dsn.trim();
  const given = [
    ...Object.entries(VARIABLES).map(([name, variable]) => [name, env[variable] ?? ''] as const),
    ...(/^postgres(ql)?:\/\//.test(text) ? fromUrl(text) : fromPairs(text)),
  ];
  const all: Record<string, string | undefined> = {};
  for (const [name, value] of given) {
    if (WITHOUT_EFFECT.test(name)) warn(`sql.open(): ${name} has no effect in Loadwright.`);
    else if (value !== '') all[name] = value;
  }
  const { host = 'localhost', port = '5432', user = userInfo().username, password, dbname = user, ...others } = all;
  const { sslmode = 'prefer', sslrootcert, sslcert, sslkey, sslinline: _, connect_timeout = '0', ...rest } = others;
  const { fallback_application_name, ...parameters } = rest as Record<string, string>;
  const sslMode = SSL_MODES.find((mode) => mode === sslmode);
  if (sslMode === undefined) throw badDsn(`sslmode must be one of ${SSL_MODES.join(', ')}.`);
  if (host.includes(',')) throw badDsn('a list of hosts is not supported. Name one.');
  if (!splitHostPort(`:${port}`).port) throw badDsn('port must be a number from 1 to 65535.');
  if (!/^\d+$/.test(connect_timeout)) throw badDsn('connect_timeout must be a whole number of seconds.');
  if ((sslcert === undefined) !== (sslkey === undefined)) throw badDsn('sslcert and sslkey must be given together.');
  const isLocal = host.startsWith('/');
  return {
    host: isLocal ? `${UNIX}${host}/.s.PGSQL.${port}` : host,
    port: Number(port),
    user,
    password,
    database: dbname,
    connectTimeout: Number(connect_timeout) * 1000 || CONNECT_TIMEOUT,
    sslMode: isLocal ? 'disable' : sslMode,
    pem: { ca: sslrootcert === 'system' ? undefined : sslrootcert, cert: sslcert, key: sslkey },
    parameters: { application_name: fallback_application_name ?? 'loadwright', ...parameters },
  };
}
