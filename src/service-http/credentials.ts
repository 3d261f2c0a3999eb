import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { invalid, messageOf } from '../base/failure.ts';
import { basicCredentials } from '../net/http/url.ts';
import { percentDecoded } from '../options/settings.ts';

export const basicAuth = (user: string | undefined, password: string | undefined): string | undefined =>
  user || password ? basicCredentials(`${user ?? ''}:${password ?? ''}`) : undefined;

export const authOf = (url: URL): string | undefined =>
  basicAuth(percentDecoded(url.username), percentDecoded(url.password));

/** Fails now if a certificate and its key do not go together. */
export function checkTls(name: string, tls: ConnectionOptions): void {
  if ((tls.cert === undefined) !== (tls.key === undefined))
    throw invalid(`${name}: a client certificate needs both its file and its key.`);
  try {
    if (tls.cert !== undefined) createSecureContext(tls);
  } catch (error) {
    throw invalid(`${name}: cannot use the client certificate and its key: ${messageOf(error)}.`);
  }
}
