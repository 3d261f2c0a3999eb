import { Cache } from '../../base/cache.ts';
import type { Dialer } from './dialer.ts';
import type { MeteredSocket } from './metered-socket.ts';

/** One VU's way onto the network, for every protocol: its dialer, its open sockets and the bytes that have crossed them. */
export class VUNetwork {
  readonly dialer: Dialer;
  readonly vuId: number;
  readonly sockets: MeteredSocket[] = [];
  /** The latest for each server, if sessions are resumed. */
  readonly tlsSessions: Cache<Buffer> | null;
  bytesSent = 0;
  bytesReceived = 0;

  constructor(dialer: Dialer, vuId = 0) {
    this.dialer = dialer;
    this.vuId = vuId;
    this.tlsSessions = dialer.settings.tlsSessionResumption ? new Cache(100) : null;
  }

  /** The bytes sent and received since the last call. */
  takeTraffic(): [sent: number, received: number] {
    for (const socket of this.sockets) socket.count();
    const traffic: [number, number] = [this.bytesSent, this.bytesReceived];
    this.bytesSent = this.bytesReceived = 0;
    return traffic;
  }
}
