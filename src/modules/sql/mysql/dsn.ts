import { DURATION_HINT, parseDuration } from '../../../base/duration.ts';
import { splitHostPort, UNIX } from '../../../net/socket/addresses.ts';
import { badDsn, CONNECT_TIMEOUT, decoded, readFlag, type SourceContext, settingsOf } from '../driver.ts';
import type { Server } from '../server-socket.ts';

const FLAGS = [
  'parseTime',
  'multiStatements',
  'interpolateParams',
  'clientFoundRows',
  'allowCleartextPasswords',
] as const;

export interface MysqlSettings extends Server, Record<(typeof FLAGS)[number], boolean> {
  user: string;
  password: string;
  database: string;
  connectTimeout: number;
  readTimeout: number | undefined;
  tls: 'off' | 'preferred' | 'skip-verify' | 'verify';
  /** A character set or a collation. */
  charset: string;
  /** Whether times without a zone are in this machine's, and not in UTC. */
  isLocal: boolean;
  /** Assignments to system variables, as SQL. The server refuses one that it does not know. */
  variables: string[];
}

/** They tune Go's driver, and a test can do without them. */
const WITHOUT_EFFECT = [
  ...['writeTimeout', 'maxAllowedPacket', 'checkConnLiveness', 'allowNativePasswords', 'rejectReadOnly'],
  ...['compress', 'connectionAttributes'],
];

/** Go's form. Nothing in it is escaped, so the last slash before the settings starts the database. */
const GO_PARTS = /^(?:([^:]*?)(?::(.*))?@)?(?:(\w+)(?:\((.*)\))?)?\/([^/?@]*)(?:\?(.*))?$/s;
const URL_PARTS = /^(?:mysql|mariadb):\/\/(?:([^:/?]*?)(?::([^/?]*))?@)?([^@/?(]*)(?:\/([^?@]*))?(?:\?(.*))?$/s;

function partsOf(dsn: string): [user: string, password: string, address: string, database: string, query?: string] {
  const url = URL_PARTS.exec(dsn);
  if (url !== null) return [decoded(url[1] ?? ''), decoded(url[2] ?? ''), url[3]!, decoded(url[4] ?? ''), url[5]];
  const [, user = '', password = '', network = 'tcp', address = '', database, query] =
    GO_PARTS.exec(dsn.replace(/^mysql:\/\//, '') || '/') ?? [];
  if (database === undefined || !/^(tcp[46]?|unix)$/.test(network))
    throw badDsn('write user:password@tcp(host:3306)/database, or mysql://user:password@host:3306/database.');
  return [
    user,
    password,
    network === 'unix' ? UNIX + (address || '/tmp/mysql.sock') : address,
    decoded(database),
    query,
  ];
}

function readDuration(name: string, value: string): number | undefined {
  const duration = parseDuration(value);
  if (duration === undefined) throw badDsn(`${name} must be ${DURATION_HINT}.`);
  return duration || undefined;
}

function readTlsMode(value: string): MysqlSettings['tls'] {
  if (value === 'preferred' || value === 'skip-verify') return value;
  if (/^(true|1|false|0)$/i.test(value)) return readFlag('tls', value) ? 'verify' : 'off';
  throw badDsn('tls must be true, false, skip-verify or preferred. Give a client certificate with the tlsAuth option.');
}

/** Reads the form of Go's driver, or a URL. */
export function readMysqlDsn(dsn: string, { warn }: SourceContext): MysqlSettings {
  const [user, password, address, database, query] = partsOf(dsn.trim());
  const { host, port = 3306 } = address.startsWith(UNIX) ? { host: address } : splitHostPort(address);
  if (Number.isNaN(port)) throw badDsn('the port must be a number from 1 to 65535.');
  const settings = {
    ...Object.fromEntries(FLAGS.map((flag) => [flag, false])),
    ...{ host: host || '127.0.0.1', port, user, password, database, connectTimeout: CONNECT_TIMEOUT },
    ...{ tls: 'off', charset: 'utf8mb4', isLocal: false, variables: [] as string[] },
  } as MysqlSettings;
  let collation: string | undefined;
  for (const [name, value] of settingsOf(query)) {
    const flag = FLAGS.find((each) => each === name);
    if (flag !== undefined) settings[flag] = readFlag(name, value);
    else if (name === 'timeout') settings.connectTimeout = readDuration(name, value) ?? CONNECT_TIMEOUT;
    else if (name === 'readTimeout') settings.readTimeout = readDuration(name, value);
    else if (name === 'tls') settings.tls = readTlsMode(value);
    else if (name === 'charset') settings.charset = value.split(',')[0]!;
    else if (name === 'collation') collation = value;
    else if (name === 'loc') {
      if (value !== 'UTC' && value !== 'Local') throw badDsn('loc must be UTC or Local. Choose the zone with TZ.');
      settings.isLocal = value === 'Local';
    } else if (WITHOUT_EFFECT.includes(name)) warn(`sql.open(): ${name} has no effect in Loadwright.`);
    else if (/^[a-z_\d]+$/.test(name)) settings.variables.push(`${name} = ${value}`);
    else throw badDsn(`Loadwright has no setting "${name}" for MySQL.`);
  }
  return { ...settings, charset: collation ?? settings.charset };
}
