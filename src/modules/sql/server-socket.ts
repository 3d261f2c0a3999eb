import { once } from 'node:events';
import type { Socket } from 'node:net';
import { type ConnectionOptions, connect, type TLSSocket } from 'node:tls';
import { joinHostPort, socketPathOf } from '../../net/socket/addresses.ts';
import type { TlsOverrides } from '../../net/socket/dialer.ts';
import { classify } from '../../net/socket/errors.ts';
import type { VU } from '../../runtime/vu.ts';
import { PendingSocket } from '../sockets/pending-socket.ts';

export interface Server {
  /** A name, an IP address or that of a Unix socket. */
  host: string;
  port: number;
}

export const shownServer = ({ host, port }: Server): string => socketPathOf(host) ?? joinHostPort(host, port);

/** Database clients know no proxies. The caller keeps the time limit, which also covers the login. */
export const dial = (vu: VU, { host, port }: Server): PendingSocket =>
  new PendingSocket(vu, { host, port, secure: false, proxy: false, timeout: Number.POSITIVE_INFINITY });

/** Both databases begin in plain text, and then agree to lay TLS over the same socket. */
export async function startTls(
  vu: VU,
  socket: Socket,
  host: string,
  overrides?: TlsOverrides,
  more?: ConnectionOptions,
): Promise<TLSSocket> {
  const secure = connect({ socket, ...vu.host.dialer.tlsOptions(host, overrides), ...more });
  try {
    await once(secure, 'secureConnect');
    return secure;
  } catch (error) {
    throw new Error(classify(error, 'handshake').message);
  }
}
