import { BlockList, isIP } from 'node:net';

export interface AddressRange {
  address: string;
  prefix: number;
}

export const familyOf = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4');

/** A CIDR range or a single address. Throws a SyntaxError. */
export function parseAddressRange(text: string): AddressRange {
  const [, address = '', bits] = /^([^/]*)(?:\/(\d+))?$/.exec(text) ?? [];
  const widest = familyOf(address) === 'ipv4' ? 32 : 128;
  const prefix = Number(bits ?? widest);
  if (isIP(address) === 0 || prefix > widest) throw new SyntaxError('write a range such as 10.0.0.0/8');
  return { address, prefix };
}

/** Splits `host`, `host:port` or `[v6]:port`. The port is NaN if it is not one. */
export function splitHostPort(text: string): { host: string; port: number | undefined } {
  const match = /^\[([^\]]*)\](?::(.*))?$/.exec(text) ?? /^([^:]*):([^:]*)$/.exec(text);
  if (!match) return { host: text, port: undefined };
  const [, host = '', digits] = match;
  if (!digits) return { host, port: undefined };
  const port = /^\d+$/.test(digits) ? Number(digits) : 0;
  return { host, port: port >= 1 && port <= 65535 ? port : Number.NaN };
}

export const joinHostPort = (host: string, port: number): string =>
  `${host.includes(':') ? `[${host}]` : host}:${port}`;

/** What the address of a Unix socket has before its path. */
export const UNIX = 'unix:';

export const socketPathOf = (address: string): string | undefined =>
  address.startsWith(UNIX) ? address.slice(UNIX.length) : undefined;

/** `pattern` is a name, or `*` and the end of a name. */
export const hostMatches = (pattern: string, host: string): boolean =>
  pattern.startsWith('*') ? host.endsWith(pattern.slice(1)) : host === pattern;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** A URL has an IPv6 address in brackets, and a socket takes it without. */
export const unbracketed = (host: string): string => host.replace(/^\[|\]$/g, '');

/** The one spelling of a host, for comparing. */
export const bareHost = (host: string): string => unbracketed(host.toLowerCase()).replace(/\.$/, '');

/** Whether a name or an address can only mean this machine. */
export function isLoopback(host: string): boolean {
  const name = bareHost(host);
  return isIP(name) === 0 ? name === 'localhost' : LOOPBACK.check(name, familyOf(name));
}
