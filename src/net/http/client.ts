import { remove } from '../../base/lists.ts';
import { Connection } from '../http1/connection.ts';
import type { Session } from '../http2/session.ts';
import type { Dialer } from '../socket/dialer.ts';
import type { Link } from '../socket/metered-socket.ts';
import { Connector } from './connector.ts';
import type { Exchange } from './exchange.ts';

/** A VU that visits ever new hosts closes its oldest idle connections past this many. */
const MAX_IDLE = 100;

/** A connection that can take a request: an idle one of HTTP/1.1, one of HTTP/2, or one that may turn out to be that. */
export type Pooled = Connection | Session | Connector;

/** One VU's connections, and the bytes that have crossed them. */
export class HttpClient {
  readonly dialer: Dialer;
  readonly vuId: number;
  /** All that are open, whatever their protocol. */
  readonly links: Link[] = [];
  bytesSent = 0;
  bytesReceived = 0;
  /** Oldest first. Most VUs have one, so a list is lighter and quicker than a map. */
  private readonly pool: Pooled[] = [];

  constructor(dialer: Dialer, vuId = 0) {
    this.dialer = dialer;
    this.vuId = vuId;
  }

  /** The bytes sent and received since the last call. */
  takeTraffic(): [sent: number, received: number] {
    for (const link of this.links) link.count();
    const traffic: [number, number] = [this.bytesSent, this.bytesReceived];
    this.bytesSent = this.bytesReceived = 0;
    return traffic;
  }

  send(exchange: Exchange): void {
    const { pool } = this;
    let index = pool.length - 1;
    while (index >= 0 && pool[index]!.poolKey !== exchange.request.poolKey) index--;
    if (index < 0) {
      this.sendAfresh(exchange);
      return;
    }
    const connection = pool[index]!;
    if (connection instanceof Connection) remove(pool, connection);
    connection.send(exchange);
  }

  /** Sends on a new connection. */
  sendAfresh(exchange: Exchange): void {
    new Connector(this, exchange).start();
  }

  offer(connection: Pooled): void {
    if (this.pool.push(connection) > MAX_IDLE) this.pool.shift()!.retire();
  }

  forget(connection: Pooled): void {
    remove(this.pool, connection);
  }

  closeIdle(): void {
    while (this.pool.length > 0) this.pool.pop()!.retire();
  }
}
