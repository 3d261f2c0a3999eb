import { unescape as unescapeUrl } from 'node:querystring';
import type { IConnectPacket, QoS } from 'mqtt-packet';
import { URL_MASK } from '../../base/redaction.ts';
import { unbracketed } from '../../net/socket/addresses.ts';
import { toBytes } from '../bytes.ts';
import { Params } from '../sockets/params.ts';

export interface Credentials {
  username?: string;
  password?: string;
}

export interface Broker extends Credentials {
  /** Without the login. */
  url: string;
  /** For tags and errors: also without the query, which may hold a token, or a signature for each connection. */
  shown: string;
  host: string;
  port: number;
  secure: boolean;
  isWebSocket: boolean;
}

export interface ClientSettings extends Credentials {
  clientId: string;
  credentialsProvider: (() => unknown) | undefined;
  will: IConnectPacket['will'];
  tags: object | undefined;
}

export interface ConnectSettings {
  /** To be tried in this order. */
  brokers: Broker[];
  /** Seconds. */
  keepalive: number;
  timeout: number;
  clean: boolean;
  tags: object | undefined;
}

const DEFAULT_PORTS: Record<string, number> = {
  mqtt: 1883,
  tcp: 1883,
  mqtts: 8883,
  ssl: 8883,
  tls: 8883,
  ws: 80,
  wss: 443,
};
const PLAIN_SCHEMES = ['mqtt', 'tcp', 'ws'];
const MAX_16_BITS = 0xffff;

const withoutQuery = (url: string): string => url.replace(/\?.*/s, '');

function readBroker(given: unknown): Broker {
  const text = String(given).includes('://') ? String(given) : `mqtt://${String(given)}`;
  const url = typeof given === 'string' && URL.canParse(text) ? new URL(text) : null;
  const scheme = url?.protocol.slice(0, -1) ?? '';
  if (!url?.hostname || !Object.hasOwn(DEFAULT_PORTS, scheme)) {
    const schemes = Object.keys(DEFAULT_PORTS).join(', ');
    // A password that is not escaped may be the very fault, so all up to the last @ is hidden.
    const shown = withoutQuery(String(given).replace(/^(\w+:\/\/)?.*@/s, `$1${URL_MASK}@`));
    throw new TypeError(
      `"${shown}" is not a broker's URL. Write mqtt://HOST:PORT, with one of these schemes: ${schemes}.`,
    );
  }
  const [username, password] = [url.username, url.password].map((part) => unescapeUrl(part) || undefined);
  url.username = url.password = url.hash = '';
  return {
    url: url.href,
    shown: withoutQuery(url.href),
    host: unbracketed(url.hostname),
    port: Number(url.port || DEFAULT_PORTS[scheme]),
    secure: !PLAIN_SCHEMES.includes(scheme),
    isWebSocket: scheme.startsWith('ws'),
    username,
    password,
  };
}

export const readQoS = (params: Params<'qos'>): QoS =>
  params.checked('qos', '0, 1 or 2', (value) => ([0, 1, 2] as const).find((each) => String(each) === String(value))) ??
  0;

/** Only a subscription may have wildcards. */
export function readTopic(given: unknown, caller: string, isFilter = false): string {
  if (typeof given !== 'string' || given === '' || Buffer.byteLength(given) > MAX_16_BITS)
    throw new TypeError(`${caller} needs a topic: a string of 1 to ${MAX_16_BITS} bytes.`);
  if (!isFilter && /[+#]/.test(given)) throw new TypeError(`${caller} cannot use wildcards, as in "${given}".`);
  return given;
}

export function readFilters(given: unknown, caller: string): string[] {
  const filters = Array.isArray(given) && given.length > 0 ? given : [given];
  return Array.from(filters, (each) => readTopic(each, caller, true));
}

function readWill(given: unknown): ClientSettings['will'] {
  if (given === undefined) return undefined;
  const params = new Params(given, 'options.will', ['topic', 'payload', 'qos', 'retain']);
  return {
    topic: readTopic(params.get('topic'), 'options.will'),
    payload: Buffer.from(toBytes(params.get('payload') ?? '', 'options.will.payload')),
    qos: readQoS(params),
    retain: params.flag('retain') ?? false,
  };
}

const credentialsIn = (params: Params<'username' | 'password'>): Credentials => ({
  username: params.text('username') || undefined,
  password: params.text('password') || undefined,
});

export function readProvidedCredentials(given: unknown): Credentials {
  if (typeof given !== 'object' || given === null || 'then' in given)
    throw new TypeError('credentials_provider must return { username, password }, and cannot be async.');
  return credentialsIn(new Params(given, 'credentials_provider()', ['username', 'password']));
}

export function readClientSettings(given: unknown): ClientSettings {
  const names = ['client_id', 'username', 'password', 'credentials_provider', 'will', 'tags'] as const;
  const params = new Params(given, 'new Client(): options', names);
  return {
    ...credentialsIn(params),
    clientId: params.text('client_id') ?? '',
    credentialsProvider: params.checked('credentials_provider', 'a function', (value) =>
      typeof value === 'function' ? (value as () => unknown) : undefined,
    ),
    will: readWill(params.get('will')),
    tags: params.object('tags'),
  };
}

/** The URL may be left out if the options have `servers`. */
export function readConnectSettings(first: unknown, second: unknown, { clientId }: ClientSettings): ConnectSettings {
  const [url, options] = typeof first === 'object' && first !== null ? [undefined, first] : [first, second];
  const params = new Params(options, 'Client.connect(): options', [
    'keepalive',
    'connect_timeout',
    'clean_session',
    'servers',
    'tags',
  ]);
  const servers =
    params.checked('servers', 'a list of URLs', (value) => (Array.isArray(value) ? value : undefined)) ?? [];
  const urls = new Set(url ? [url, ...servers] : servers);
  if (urls.size === 0) throw new TypeError("Client.connect() needs the broker's URL, such as mqtt://localhost:1883.");
  const keepalive = params.number('keepalive') ?? 60;
  if (!Number.isInteger(keepalive) || keepalive > MAX_16_BITS)
    params.refuse('keepalive', `a whole number of seconds, up to ${MAX_16_BITS}`);
  const clean = params.flag('clean_session') ?? true;
  if (!clean && clientId === '') params.refuse('clean_session', 'true for a client without a client_id');
  const timeout = params.duration('connect_timeout') || 30_000;
  return { brokers: [...urls].map(readBroker), keepalive, timeout, clean, tags: params.object('tags') };
}
