import { isIP } from 'node:net';
import { createSecureContext, type SecureVersion } from 'node:tls';
import { messageOf } from '../base/failure.ts';
import { canonicalName, isHeaderValue } from '../net/http/header-syntax.ts';
import { parseAddressRange, socketPathOf, splitHostPort, UNIX } from '../net/socket/addresses.ts';
import { isAvailable, OPENSSL_NAMES, TLS_1_3_SUITES } from '../net/socket/cipher-suites.ts';
import { parseAddressRun } from '../net/socket/local-addresses.ts';
import {
  type ClientCertificate,
  type DnsSettings,
  type HostOverride,
  HTTP_VERSIONS,
  type HttpVersion,
  type TlsVersions,
} from '../net/socket/settings.ts';
import {
  dictionary,
  duration,
  expected,
  list,
  OptionError,
  oneOf,
  orPairs,
  parsed,
  positiveDuration,
  type Reader,
  record,
  scalar,
  text,
  warn,
} from './readers.ts';

export const dns: Reader<DnsSettings> = orPairs(
  '=',
  record<DnsSettings>({
    ttl: [(value, path) => (value === 'inf' ? Number.POSITIVE_INFINITY : duration(value, path)), 300_000],
    select: [oneOf(['first', 'random', 'roundRobin']), 'random'],
    policy: [oneOf(['preferIPv4', 'preferIPv6', 'onlyIPv4', 'onlyIPv6', 'any']), 'preferIPv4'],
  }),
);

/** The system would cut a longer path short, and so connect elsewhere. Windows has named pipes instead. */
const MAX_SOCKET_PATH = { linux: 107, win32: 256 }[process.platform as string] ?? 103;

/** A path, with or without `unix:` or `unix://` before it. */
export const socketAddress: Reader<string> = (value, path) => {
  const file = text(value, path).replace(/^unix:(\/\/)?/, '');
  if (file === '' || file.includes('\0'))
    throw expected(path, 'the path of a Unix socket, such as unix:/run/app.sock', value);
  if (Buffer.byteLength(file) > MAX_SOCKET_PATH)
    throw new OptionError(
      path,
      `the path of a Unix socket can have at most ${MAX_SOCKET_PATH} bytes. Give a relative path, or a link to it.`,
    );
  return UNIX + file;
};

export const hosts = dictionary((value, path): HostOverride => {
  if (socketPathOf(text(value, path)) !== undefined) return { address: socketAddress(value, path), port: undefined };
  const { host, port } = splitHostPort(text(value, path));
  if (isIP(host) === 0 || Number.isNaN(port))
    throw expected(path, 'an IP address, with or without a port, or unix:PATH', value);
  return { address: host, port };
});

export const hostPatterns = list((value, path) => {
  const pattern = text(value, path).toLowerCase();
  if (pattern.includes('*', 1)) throw expected(path, 'a host name with at most one *, at its start', value);
  return pattern;
});

export const addressRanges = list(parsed(parseAddressRange));

export const httpVersion: Reader<HttpVersion> = (value, path) => oneOf(HTTP_VERSIONS)(scalar(value, path), path);

/** A wrong value is left out of the message, since it may be a token. */
export const headerValue: Reader<string> = (value, path) => {
  const line = scalar(value, path);
  if (isHeaderValue(line)) return line;
  throw new OptionError(path, 'the value holds a line break or another control character.');
};

const headerEntries = dictionary((value, path, name): [string, string] => {
  const canonical = canonicalName(name);
  if (canonical === undefined) throw new OptionError(path, 'this cannot be the name of a header.');
  return [canonical, headerValue(value, path)];
});

/** What holds for a request unless its params say otherwise. */
export interface HttpDefaults {
  /** By their canonical names. */
  headers: Readonly<Record<string, string>> | undefined;
  timeout: number;
  version: HttpVersion;
}

export const httpDefaults = record<HttpDefaults>({
  headers: [(value, path) => Object.fromEntries(Object.values(headerEntries(value, path))), undefined],
  timeout: [positiveDuration, 60_000],
  version: [httpVersion, 'auto'],
});

export const localIPs = list(parsed(parseAddressRun));

export const tlsCipherSuites: Reader<string[]> = (value, path) => {
  const suites = list(oneOf([...Object.keys(OPENSSL_NAMES), ...TLS_1_3_SUITES]))(value, path);
  const missing = suites.filter((suite) => !isAvailable(suite));
  if (missing.length === 0) return suites;
  const problem = `this Node.js cannot offer ${missing.join(', ')}`;
  if (missing.length === suites.length) throw new OptionError(path, `${problem}. Add a suite with AES or ChaCha20.`);
  warn(`${path}: ${problem}, so only the other suites are used.`);
  return suites.filter(isAvailable);
};

/** Node has no SSL 3, so that stands for the oldest version it has. */
const VERSIONS = {
  'ssl3.0': 'TLSv1',
  'tls1.0': 'TLSv1',
  'tls1.1': 'TLSv1.1',
  'tls1.2': 'TLSv1.2',
  'tls1.3': 'TLSv1.3',
} as const;
const version: Reader<SecureVersion> = (value, path) =>
  VERSIONS[oneOf(Object.keys(VERSIONS) as (keyof typeof VERSIONS)[])(value, path)];

export const tlsVersion: Reader<TlsVersions> = (value, path) =>
  typeof value === 'string'
    ? { min: version(value, path), max: version(value, path) }
    : record<TlsVersions>({ min: [version, 'TLSv1.2'], max: [version, 'TLSv1.3'] })(value, path);

/** Unlike `text`, it does not repeat a wrong value in its error: this may be a key. */
const secret: Reader<string> = (value, path) => {
  if (typeof value === 'string') return value;
  throw new OptionError(path, 'expected a string.');
};

export const tlsAuth = list((value, path) => {
  if (typeof value !== 'object') throw new OptionError(path, 'expected an object with cert and key.');
  const certificate = record<ClientCertificate>({
    cert: [secret],
    key: [secret],
    password: [secret, undefined],
    domains: [hostPatterns, []],
  })(value, path);
  try {
    createSecureContext({ cert: certificate.cert, key: certificate.key, passphrase: certificate.password });
  } catch (error) {
    throw new OptionError(path, `cannot use this certificate and key, which must be PEM text: ${messageOf(error)}.`);
  }
  return certificate;
});

export const tlsGroups = list((value, path) => {
  const name = text(value, path);
  try {
    if (/^\w[\w-]*$/.test(name) && name !== 'auto') {
      createSecureContext({ ca: [], ecdhCurve: name });
      return name;
    }
  } catch {
    // OpenSSL does not know it.
  }
  throw expected(path, "a key-exchange group that Node's OpenSSL has, such as X25519, P-256 or P-384", value);
});
