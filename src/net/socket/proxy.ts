import { BlockList, isIP } from 'node:net';
import { STARTING_ENV } from '../../base/starting-env.ts';
import { basicCredentials, type Origin, type Place, parseTarget } from '../http/url.ts';
import { familyOf, isLoopback, parseAddressRange, splitHostPort } from './addresses.ts';
import { ErrorCode, NetworkError } from './errors.ts';

export interface ProxyServer extends Place {
  /** The value of the Proxy-Authorization header, if the proxy needs one. */
  readonly authorization: string | undefined;
}

export const credentialLine = ({ authorization }: ProxyServer): string =>
  authorization === undefined ? '' : `Proxy-Authorization: ${authorization}\r\n`;

type Exemption = (host: string, port: number) => boolean;

function readProxy(name: string, text: string): ProxyServer | NetworkError | null {
  if (text === '') return null;
  const target = parseTarget(text.includes('://') ? text : `http://${text}`);
  // The value is left out of the message, since it may hold a password.
  if (target instanceof NetworkError) {
    return new NetworkError(ErrorCode.other, `proxy: ${name} must be an http:// or https:// URL`);
  }
  const { host, port, secure, credentials }: Origin = target.origin;
  return { host, port, secure, authorization: credentials === undefined ? undefined : basicCredentials(credentials) };
}

/** `*`, an address, a CIDR range, `example.com` with its subdomains, or `.example.com` for those alone. */
function readExemption(entry: string): Exemption {
  if (entry === '*') return () => true;
  const { host: pattern, port: only } = splitHostPort(entry);
  const onPort = (port: number): boolean => only === undefined || only === port;
  try {
    const { address, prefix } = parseAddressRange(pattern);
    const range = new BlockList();
    range.addSubnet(address, prefix, familyOf(address));
    return (host, port) => onPort(port) && isIP(host) !== 0 && range.check(host, familyOf(host));
  } catch {
    const suffix = pattern.replace(/^\*?\.?/, '.');
    return (host, port) => onPort(port) && (host === pattern || host.endsWith(suffix));
  }
}

/** Picks the proxy for a connection from HTTP_PROXY, HTTPS_PROXY and NO_PROXY, by the rules of Go programs. */
export class Proxies {
  private readonly plain: ProxyServer | NetworkError | null;
  private readonly secure: ProxyServer | NetworkError | null;
  private readonly exemptions: Exemption[];

  constructor(env: Record<string, string | undefined> = STARTING_ENV) {
    const read = (name: string): string => (env[name] || env[name.toLowerCase()] || '').trim();
    this.plain = readProxy('HTTP_PROXY', read('HTTP_PROXY'));
    this.secure = readProxy('HTTPS_PROXY', read('HTTPS_PROXY'));
    const entries = read('NO_PROXY')
      .toLowerCase()
      .split(/[\s,]+/);
    this.exemptions = entries.filter((entry) => entry !== '').map(readExemption);
  }

  /** Null for a direct connection. Throws a NetworkError if the variable that applies is not valid. */
  select({ host, port, secure }: Place): ProxyServer | null {
    const proxy = secure ? this.secure : this.plain;
    if (proxy === null || isLoopback(host) || this.exemptions.some((exempts) => exempts(host, port))) return null;
    if (proxy instanceof NetworkError) throw proxy;
    return proxy;
  }
}
