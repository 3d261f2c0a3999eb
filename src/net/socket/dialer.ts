import { isIP } from 'node:net';
import tls, { type ConnectionOptions, type SecureContext } from 'node:tls';
import { Cache } from '../../base/cache.ts';
import type { Place } from '../http/url.ts';
import { hostMatches } from './addresses.ts';
import { OPENSSL_NAMES, TLS_1_3_SUITES } from './cipher-suites.ts';
import { addressAt } from './local-addresses.ts';
import { Proxies } from './proxy.ts';
import { Resolver } from './resolver.ts';
import type { NetworkSettings } from './settings.ts';
import { clientContext, LEGACY_SERVER } from './tls-context.ts';
import type { VUNetwork } from './vu-network.ts';

/** What one connection does differently from the options. Certificates and keys are PEM text. */
export interface TlsOverrides {
  /** Trusted in place of the system's authorities. */
  ca?: string | string[];
  cert?: string;
  key?: string;
  passphrase?: string;
  servername?: string;
  rejectUnauthorized?: boolean;
}

/** What the connections of all the VUs of a worker share: the DNS cache, the proxies and the TLS contexts. */
export class Dialer {
  readonly resolver: Resolver;
  readonly proxies = new Proxies();
  /** The origins whose last handshake chose HTTP/1.1, so that no request need wait to learn it. */
  readonly withoutHttp2 = new Cache<true>(10_000);
  /** The servers that have turned out to lack RFC 5746, as `host:port`. */
  readonly legacyServers = new Cache<true>(10_000);
  /** Where VUs have tried to connect, as `host:port`. Setups and teardowns are left out. */
  readonly dialed = new Cache<true>(1000);
  readonly settings: NetworkSettings;
  private readonly contexts = new Cache<SecureContext>(1000);
  /** By host, under `tlsAIAFetch`: the search for what its chain lacks, and the certificates that came of it. */
  private readonly searches = new Cache<Promise<void>>(1000);
  private readonly intermediates = new Map<string, string[]>();
  private warm = false;

  constructor(settings: NetworkSettings) {
    this.settings = settings;
    this.resolver = new Resolver(settings);
  }

  /** The address from which a VU connects, if `localIPs` gives it one. */
  localAddress(vuId: number): string | undefined {
    return addressAt(this.settings.localIPs, Math.max(0, vuId - 1));
  }

  /** The first context loads the system's authorities, which takes long enough to show in a request's timings. */
  warmUp(host: string): void {
    if (this.warm) return;
    this.warm = true;
    this.secureContext(host);
  }

  /** Looks, once for each host, for the certificates that its chain lacks. Undefined if `tlsAIAFetch` is off. */
  findIssuers(network: VUNetwork, place: Place): Promise<void> | undefined {
    if (!this.settings.tlsAIAFetch) return undefined;
    const search = async (): Promise<void> => {
      const found = await (await import('./missing-issuers.ts')).missingIssuers(network, place);
      if (found.length > 0) this.intermediates.set(place.host, found);
    };
    return this.searches.get(place.host) ?? this.searches.remember(place.host, search());
  }

  /** The options of `tls.connect` for a host. */
  tlsOptions(host: string, overrides?: TlsOverrides, isLegacy = false): ConnectionOptions {
    const name = overrides?.servername ?? host;
    return {
      servername: isIP(name) === 0 ? name.replace(/\.$/, '') : undefined,
      checkServerIdentity: (_, certificate) => tls.checkServerIdentity(name, certificate),
      rejectUnauthorized: overrides?.rejectUnauthorized ?? !this.settings.insecureSkipTLSVerify,
      secureContext: this.secureContext(host, overrides, isLegacy),
    };
  }

  /** Making a context takes milliseconds, so connections share them. */
  secureContext(host: string, overrides?: TlsOverrides, isLegacy = false): SecureContext {
    const { tlsAuth, tlsVersion, tlsGroups, insecureSkipTLSVerify } = this.settings;
    const index = tlsAuth.findIndex(
      ({ domains }) => domains.length === 0 || domains.some((pattern) => hostMatches(pattern, host)),
    );
    const intermediates = this.intermediates.get(host);
    const key = `${index} ${intermediates ? host : ''} ${isLegacy} ${JSON.stringify(overrides)}`;
    const known = this.contexts.get(key);
    if (known !== undefined) return known;
    const identity = overrides?.cert ? overrides : { ...tlsAuth[index], passphrase: tlsAuth[index]?.password };
    const options: ConnectionOptions = {
      // A connection with settings of its own may skip the check, and still ask whether it would have passed.
      rejectUnauthorized: overrides !== undefined || !insecureSkipTLSVerify,
      ca: overrides?.ca,
      cert: identity.cert,
      key: identity.key,
      passphrase: identity.passphrase,
      minVersion: tlsVersion.min,
      maxVersion: tlsVersion.max,
      ciphers: this.ciphers(),
      ecdhCurve: tlsGroups.length === 0 ? undefined : tlsGroups.join(':'),
      secureOptions: isLegacy ? LEGACY_SERVER : undefined,
    };
    return this.contexts.remember(key, clientContext(options, intermediates));
  }

  private ciphers(): string {
    const { tlsCipherSuites, tlsVersion } = this.settings;
    const chosen = tlsCipherSuites.flatMap((suite) => OPENSSL_NAMES[suite] ?? []);
    const list = chosen.length === 0 ? tls.DEFAULT_CIPHERS : [...TLS_1_3_SUITES, ...chosen].join(':');
    // OpenSSL 3 refuses versions before 1.2 at its default security level.
    return tlsVersion.min < 'TLSv1.2' ? `${list}:@SECLEVEL=0` : list;
  }
}
