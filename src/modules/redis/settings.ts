import { availableParallelism } from 'node:os';
import { unescape as percentDecode } from 'node:querystring';
import type { SocketRequest } from '../../net/socket/open-socket.ts';
import { Params } from '../sockets/params.ts';
import { readTls } from '../sockets/pending-socket.ts';

export interface Login {
  username: string | undefined;
  password: string | undefined;
}

/** A server and how to talk to it. Timeouts are in milliseconds, and infinite if they are off. */
export interface Endpoint extends Login {
  destination: SocketRequest;
  database: number;
  clientName: string | undefined;
  dialTimeout: number;
  readTimeout: number;
  poolSize: number;
}

export interface RedisSettings {
  /** The server, or the sentinels, or the cluster's nodes to start from. */
  endpoints: Endpoint[];
  sentinel: (Login & { masterName: string }) | null;
  cluster: { maxRedirects: number; scaleReads: 'master' | 'slave' | 'all' } | null;
}

const DEFAULTS = { dialTimeout: 5000, readTimeout: 3000, poolSize: 10 * availableParallelism() };
const DEFAULT_PORT = 6379;

const IGNORED_SOCKET_OPTIONS = [
  'minIdleConns',
  'maxConnAge',
  'poolTimeout',
  'idleTimeout',
  'idleCheckFrequency',
  'writeTimeout',
];
const IGNORED_OPTIONS = ['maxRetries', 'minRetryBackoff', 'maxRetryBackoff'];
const SOCKET_OPTIONS = ['host', 'port', 'tls', 'dialTimeout', 'readTimeout', 'poolSize', ...IGNORED_SOCKET_OPTIONS];
const OPTIONS = [
  ...['socket', 'username', 'password', 'clientName', 'database', 'cluster'],
  ...['masterName', 'sentinelUsername', 'sentinelPassword', ...IGNORED_OPTIONS],
];

type Warn = (message: string) => void;

export function readSettings(given: unknown, warn: Warn): RedisSettings {
  if (typeof given === 'string') return { endpoints: [fromUrl(given)], sentinel: null, cluster: null };
  if (typeof given !== 'object' || given === null) {
    throw new TypeError("A Redis client needs a URL such as 'redis://localhost:6379', or an object of options.");
  }
  const options = new Params(given, 'options', OPTIONS);
  const cluster = new Params(options.get('cluster'), 'options.cluster', [
    ...['maxRedirects', 'readOnly', 'routeByLatency', 'routeRandomly', 'nodes'],
  ]);
  const shared = fromOptions(options, warn);
  const nodes = cluster.checked('nodes', 'a list of URLs or sockets', (list) =>
    Array.isArray(list) && list.length > 0 ? (list as unknown[]) : undefined,
  );
  const endpoints = nodes?.map((node) => {
    if (typeof node === 'string') {
      // A URL cannot hold limits or certificates, so those of `socket` count.
      const { dialTimeout, readTimeout, poolSize, destination } = shared;
      const own = inherit(fromUrl(node), shared);
      const secure = own.destination.secure || destination.secure;
      return {
        ...own,
        dialTimeout,
        readTimeout,
        poolSize,
        destination: { ...own.destination, secure, tls: destination.tls },
      };
    }
    const wrapped = typeof node === 'object' && node !== null && 'socket' in node ? node : { socket: node };
    return inherit(fromOptions(new Params(wrapped, 'options.cluster.nodes[]', OPTIONS), warn), shared);
  }) ?? [shared];

  const masterName = options.text('masterName');
  if (masterName) {
    const login = { username: options.text('sentinelUsername'), password: options.text('sentinelPassword') };
    return { endpoints, sentinel: { masterName, ...login }, cluster: null };
  }
  if (options.get('cluster') === undefined) return { endpoints, sentinel: null, cluster: null };
  if (cluster.flag('routeByLatency'))
    warn('routeByLatency of Redis spreads reads over all nodes, whatever their latency.');
  const spread = cluster.flag('routeRandomly') || cluster.flag('routeByLatency');
  const scaleReads = spread ? 'all' : cluster.flag('readOnly') ? 'slave' : 'master';
  return { endpoints, sentinel: null, cluster: { maxRedirects: cluster.number('maxRedirects') || 3, scaleReads } };
}

const inherit = (node: Endpoint, shared: Endpoint): Endpoint => ({
  ...node,
  username: node.username ?? shared.username,
  password: node.password ?? shared.password,
  clientName: node.clientName ?? shared.clientName,
  database: node.database || shared.database,
});

function fromUrl(text: string): Endpoint {
  const [, secure, username, password, bracketed, name, port, database] =
    /^redis(s?):\/\/(?:([^:/]*)(?::(.*))?@)?(?:\[([^\]]+)\]|([^\s:/?@]*))(?::(\d{1,5}))?(?:\/(\d*))?$/i.exec(
      text.trim(),
    ) ?? [];
  if (secure === undefined || Number(port) > 65535) {
    throw new TypeError('A Redis URL has the form redis[s]://[[username][:password]@][host][:port][/database].');
  }
  return {
    destination: {
      host: (bracketed ?? (name || 'localhost')).toLowerCase(),
      port: Number(port ?? DEFAULT_PORT),
      secure: secure !== '',
    },
    username: username ? percentDecode(username) : undefined,
    password: password ? percentDecode(password) : undefined,
    database: Number(database ?? 0),
    clientName: undefined,
    ...DEFAULTS,
  };
}

function fromOptions(options: Params<string>, warn: Warn): Endpoint {
  const socket = new Params(options.get('socket'), 'options.socket', SOCKET_OPTIONS);
  const tls = new Params(socket.get('tls'), 'options.socket.tls', ['ca', 'cert', 'key']);
  const ignored = [
    ...IGNORED_SOCKET_OPTIONS.filter((name) => socket.get(name) !== undefined),
    ...IGNORED_OPTIONS.filter((name) => options.get(name) !== undefined),
  ];
  if (ignored.length > 0) {
    warn(
      `No effect: ${ignored.join(', ')}. A Redis client keeps the connections it has needed, and sends a command once.`,
    );
  }
  const timeout = (name: 'dialTimeout' | 'readTimeout'): number => {
    const seconds = socket.number(name, -1);
    return !seconds ? DEFAULTS[name] : seconds < 0 ? Number.POSITIVE_INFINITY : seconds * 1000;
  };
  return {
    destination: {
      host: (socket.text('host') || 'localhost').toLowerCase(),
      port: socket.number('port') || DEFAULT_PORT,
      secure: socket.get('tls') !== undefined,
      tls: readTls(tls, 'ca'),
    },
    username: options.text('username') || undefined,
    password: options.text('password') || undefined,
    database: options.number('database') ?? 0,
    clientName: options.text('clientName'),
    dialTimeout: timeout('dialTimeout'),
    readTimeout: timeout('readTimeout'),
    poolSize: socket.number('poolSize') || DEFAULTS.poolSize,
  };
}
