import type { Socket } from 'node:net';
import { now } from '../../base/clock.ts';
import type { Arrivals } from '../../net/socket/arrivals.ts';
import type { TlsOverrides } from '../../net/socket/dialer.ts';
import type { NetworkError } from '../../net/socket/errors.ts';
import { type OpenedSocket, type Opening, openSocket, type SocketRequest } from '../../net/socket/open-socket.ts';
import type { VU } from '../../runtime/vu.ts';
import { bytesOf } from '../bytes.ts';
import type { Params } from './params.ts';

/** A socket for a library to speak on, which can be closed whether or not it has opened yet. */
export class PendingSocket {
  readonly opened: Promise<Socket>;
  /** The server's, once it has answered. */
  address = '';
  timings: OpenedSocket['timings'] | null = null;
  private readonly opening: Opening;
  private socket: Socket | null = null;
  private arrivals: Arrivals | null = null;
  private closed = false;

  constructor(vu: VU, request: SocketRequest) {
    if (request.secure && request.tls?.cert !== undefined) checkIdentity(vu, request);
    this.opening = openSocket(vu.network, request);
    this.opened = this.opening.opened.then(
      ({ socket, peer, arrivals, timings }) => {
        this.timings = timings;
        this.arrivals = arrivals;
        this.socket = socket;
        this.address = peer.address;
        return this.closed ? socket.destroy() : socket;
      },
      (error: NetworkError) => {
        if (error.advice) vu.host.warnOnce(error.advice);
        throw new Error(error.message);
      },
    );
  }

  /** When what the library has just handed over arrived. It answers something that was sent at `since`, or later. */
  answeredAt(since: number): number {
    return this.arrivals === null ? now() : this.arrivals.answeredAt(since);
  }

  close(): void {
    this.closed = true;
    this.opening.cancel();
    this.socket?.destroy();
  }
}

/** The context is cached, so the connection does not make it again. */
function checkIdentity(vu: VU, { host, tls }: SocketRequest): void {
  try {
    vu.host.dialer.secureContext(host, tls);
  } catch (error) {
    const { reason, message } = error as { reason?: string; message: string };
    throw new Error(`tls: the cert, the key and its password are not valid or do not match (${reason ?? message})`);
  }
}

/** A script's certificates and key, each as PEM text, as its bytes, or as a list of either. */
export function readTls(params: Params<string>, authorities: string): TlsOverrides {
  const pem = (name: string): string | undefined =>
    params.checked(name, "PEM text, as open('file.pem') gives it", (value) => {
      const parts = [value].flat().map((part) => bytesOf(part)?.toString() ?? String(part));
      return parts.every((part) => part === '' || part.includes('-----BEGIN')) ? parts.join('\n') : undefined;
    }) || undefined;
  const [cert, key] = [pem('cert'), pem('key')];
  if ((cert === undefined) !== (key === undefined)) params.refuse(cert ? 'key' : 'cert', 'given too');
  return { ca: pem(authorities), cert, key, passphrase: params.text('password') };
}
