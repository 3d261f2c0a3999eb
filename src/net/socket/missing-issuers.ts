import { X509Certificate } from 'node:crypto';
import type { DetailedPeerCertificate, TLSSocket } from 'node:tls';
import { now } from '../../base/clock.ts';
import { HttpClient } from '../http/client.ts';
import { Exchange } from '../http/exchange.ts';
import { ResponseBody } from '../http/response-body.ts';
import { type Place, parseTarget } from '../http/url.ts';
import { NetworkError } from './errors.ts';
import { openSocket } from './open-socket.ts';
import type { VUNetwork } from './vu-network.ts';

const MAX_CHAIN_LENGTH = 5;
const TIMEOUT = 10_000;

/** It goes through the VU's network, so that the block lists and proxies hold for an address that a server has named. */
function download(network: VUNetwork, url: string): Promise<Buffer> {
  const target = parseTarget(url);
  if (target instanceof NetworkError) return Promise.reject(target);
  const { origin, path } = target;
  const pools = { poolKey: url, challengedPoolKey: url, homePoolKey: url };
  const lines = `Host: ${origin.authority}\r\nConnection: close\r\n`;
  const request = { origin, path, lines, method: 'GET', body: null, keepAlive: false, idempotent: true, ...pools };
  return new Promise((resolve) => {
    const exchanged = (): void => {
      clearTimeout(timer);
      resolve(exchange.body.take());
    };
    const exchange = new Exchange({ ...request, version: '1.1' }, new ResponseBody('binary'), { exchanged }, now());
    const timer = setTimeout(() => exchange.timeOut(now()), TIMEOUT);
    new HttpClient(network).sendOnNewConnection(exchange);
  });
}

/** The last certificate of the chain that a server sends, seen over a connection that carries nothing. */
async function lastOfChain(network: VUNetwork, { host, port }: Place): Promise<X509Certificate> {
  const request = { host, port, secure: true, tls: { rejectUnauthorized: false }, timeout: TIMEOUT };
  const socket = (await openSocket(network, request).opened).socket as TLSSocket;
  let last: DetailedPeerCertificate = socket.getPeerCertificate(true);
  socket.destroy();
  for (let depth = 0; last.issuerCertificate && depth < MAX_CHAIN_LENGTH; depth++) last = last.issuerCertificate;
  return new X509Certificate(last.raw);
}

/**
 * The intermediates that a server has left out, from where its certificates say they are.
 * OpenSSL trusts a chain only if it ends in a self-signed certificate that it was given, so none that is fetched may be one.
 */
export async function missingIssuers(network: VUNetwork, place: Place): Promise<string[]> {
  const found: string[] = [];
  try {
    for (let last = await lastOfChain(network, place); found.length < MAX_CHAIN_LENGTH; ) {
      const url = /^CA Issuers - URI:(http:\S+)$/m.exec(last.infoAccess ?? '')?.[1];
      if (url === undefined) break;
      // Parsing its bare bytes again drops any trust settings that came with it.
      const issuer = new X509Certificate(new X509Certificate(await download(network, url)).raw);
      if (issuer.subject === issuer.issuer || issuer.checkIssued(issuer) || !last.checkIssued(issuer)) break;
      found.push(issuer.toString());
      last = issuer;
    }
  } catch {
    // What has been found may be enough. If not, the handshake fails as it did before.
  }
  return found;
}
