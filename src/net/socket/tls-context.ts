import { constants } from 'node:crypto';
import { type ConnectionOptions, createSecureContext, type SecureContext } from 'node:tls';
import { messageOf } from '../../base/failure.ts';
import { systemAuthorities } from './authorities.ts';

export const TRUST_ADVICE =
  "To trust a private authority, add it to the system's store, or name its file in SSL_CERT_FILE or NODE_EXTRA_CA_CERTS";

/**
 * The `secureOptions` for a server that lacks RFC 5746. Only renegotiating with it is unsafe. OpenSSL cannot forbid that
 * for such servers alone, and other HTTP servers renegotiate to ask for a client certificate. So these are for a second attempt.
 */
export const LEGACY_SERVER = constants.SSL_OP_LEGACY_SERVER_CONNECT | constants.SSL_OP_NO_RENEGOTIATION;

export const isLegacyServerError = (error: unknown): boolean =>
  messageOf(error).includes('unsafe legacy renegotiation disabled');

/**
 * The context of every TLS client. Unless `options.ca` replaces them, it trusts Node's authorities and the system's.
 * `intermediates` only help to build a chain to one of those.
 */
export function clientContext(options: ConnectionOptions, intermediates: readonly string[] = []): SecureContext {
  // With no certificate to check, loading authorities would take tens of milliseconds for nothing.
  if (options.rejectUnauthorized === false) return createSecureContext({ ...options, ca: [] });
  if (options.ca !== undefined) return createSecureContext(options);
  const system = systemAuthorities();
  // As in Go, a chain may end at any certificate of the store, even one that is not self-signed.
  const allowPartialTrustChain = system.length > 0 && intermediates.length === 0;
  const secureContext = createSecureContext({ ...options, allowPartialTrustChain });
  // Passing them all as `ca` would parse Node's own list again for each context.
  for (const pem of [...system, ...intermediates]) secureContext.context.addCACert(pem);
  return secureContext;
}
