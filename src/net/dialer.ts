import net, { type OnReadOpts, type Socket } from 'node:net';
import tls, { type SecureContext } from 'node:tls';
import { hostMatches } from './addresses.ts';
import { type Endpoint, Resolver } from './resolver.ts';
import type { ClientCertificate, NetworkSettings } from './settings.ts';
import type { Origin } from './url.ts';

/** Opens TCP and TLS sockets. All the VUs of a worker share one, and with it the DNS cache and the TLS contexts. */
export class Dialer {
  readonly resolver: Resolver;
  private readonly settings: NetworkSettings;
  private readonly contexts = new Map<ClientCertificate | undefined, SecureContext>();

  constructor(settings: NetworkSettings) {
    this.settings = settings;
    this.resolver = new Resolver(settings);
  }

  connect(origin: Origin, { address, port }: Endpoint, onread: OnReadOpts): Socket {
    const common = { host: address, port, onread };
    if (!origin.secure) return net.connect({ ...common, noDelay: true });
    return tls
      .connect({
        ...common,
        servername: net.isIP(origin.host) === 0 ? origin.host.replace(/\.$/, '') : undefined,
        checkServerIdentity: (_, certificate) => tls.checkServerIdentity(origin.host, certificate),
        rejectUnauthorized: !this.settings.insecureSkipTLSVerify,
        secureContext: this.context(origin.host),
        ALPNProtocols: ['http/1.1'],
      })
      .setNoDelay(true);
  }

  /** Making a context takes milliseconds, so connections share them. */
  private context(host: string): SecureContext {
    const { tlsAuth, tlsVersion } = this.settings;
    const certificate = tlsAuth.find(
      ({ domains }) => domains.length === 0 || domains.some((pattern) => hostMatches(pattern, host)),
    );
    let context = this.contexts.get(certificate);
    if (context === undefined) {
      context = tls.createSecureContext({
        cert: certificate?.cert,
        key: certificate?.key,
        passphrase: certificate?.password,
        minVersion: tlsVersion.min,
        maxVersion: tlsVersion.max,
        // OpenSSL 3 refuses versions before 1.2 at its default security level.
        ciphers: tlsVersion.min < 'TLSv1.2' ? `${tls.DEFAULT_CIPHERS}:@SECLEVEL=0` : undefined,
      });
      this.contexts.set(certificate, context);
    }
    return context;
  }
}
