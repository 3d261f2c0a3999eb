import type { Socket } from 'node:net';
import { Alarm } from '../../base/alarm.ts';
import { elapsed, now } from '../../base/clock.ts';
import type { Peer } from '../http/exchange.ts';
import type { Place } from '../http/url.ts';
import { UNIX, unbracketed } from './addresses.ts';
import type { Arrivals } from './arrivals.ts';
import { Dial, type DialOptions } from './dial.ts';
import { ErrorCode, NetworkError } from './errors.ts';
import type { MeteredSocket } from './metered-socket.ts';
import type { VUNetwork } from './vu-network.ts';

export interface SocketRequest extends Place, Pick<DialOptions, 'alpn' | 'tls'> {
  /** False ignores the proxy variables. */
  proxy?: boolean;
  /** Milliseconds. The default is a minute. */
  timeout?: number;
}

export interface OpenedSocket {
  readonly arrivals: Arrivals;
  socket: Socket;
  peer: Peer;
  /** The protocol that the TLS handshake agreed on, or `''`. */
  alpn: string;
  /** `blocked` spans the whole attempt, and `dns` is -1 if no lookup was made. */
  timings: { blocked: number; dns: number; connecting: number; tls_handshaking: number };
}

export interface Opening {
  /** Rejects with a NetworkError. */
  readonly opened: Promise<OpenedSocket>;
  /** Gives up, unless the socket is open already. `opened` is then rejected, and needs no handler. */
  cancel(): void;
}

const CANCELLED = new NetworkError(ErrorCode.other, 'dial: cancelled');

/** Connects for a VU under all the network options. The socket's bytes count towards that VU's traffic. */
export function openSocket(network: VUNetwork, request: SocketRequest): Opening {
  const { secure, port, alpn, tls, proxy, timeout = 60_000 } = request;
  const host = request.host.startsWith(UNIX) ? request.host : unbracketed(request.host.toLowerCase());
  if (secure) network.dialer.warmUp(host);
  const startedAt = now();
  let cancel!: () => void;
  const opened = new Promise<OpenedSocket>((resolve, reject) => {
    const alarm = new Alarm(() => dialFailed(dial.timeoutError));
    const dialFailed = (error: NetworkError): void => {
      alarm.clear();
      dial.cancel();
      reject(error);
    };
    const dialed = (transport: MeteredSocket): void => {
      const time = dial.connectedAt;
      const handshakingAt = Math.min(dial.handshakingAt, time);
      const timings = {
        blocked: elapsed(startedAt, time),
        dns: dial.dns,
        connecting: elapsed(dial.dialingAt, handshakingAt),
        tls_handshaking: elapsed(handshakingAt, time),
      };
      alarm.clear();
      const { socket, peer, alpn, arrivals } = transport;
      resolve({ socket, peer, alpn, timings, arrivals });
    };
    const options: DialOptions = { alpn, tls, proxy: proxy === false ? false : undefined };
    const dial = new Dial(network, { host, port, secure }, options, { dialed, dialFailed });
    cancel = () => {
      opened.catch(() => {});
      dialFailed(CANCELLED);
    };
    alarm.set(startedAt + timeout);
    dial.start();
  });
  return { opened, cancel };
}
