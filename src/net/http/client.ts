import { Deadlines } from '../../base/deadlines.ts';
import { remove } from '../../base/lists.ts';
import { Http1Connection } from '../http1/connection.ts';
import type { Http2Connection } from '../http2/connection.ts';
import type { VUNetwork } from '../socket/vu-network.ts';
import { Connector } from './connector.ts';
import type { Exchange } from './exchange.ts';

/** A VU that visits ever new hosts closes its oldest idle connections past this many. */
const MAX_IDLE = 100;

/** A connection that can take a request: an idle one of HTTP/1.1, one of HTTP/2, or one that may turn out to be that. */
export type Pooled = Http1Connection | Http2Connection | Connector;

/** One VU's pool of HTTP connections. */
export class HttpClient {
  readonly network: VUNetwork;
  readonly deadlines = new Deadlines();
  /** Oldest first. Most VUs have one, so a list is lighter and quicker than a map. */
  private readonly pool: Pooled[] = [];

  constructor(network: VUNetwork) {
    this.network = network;
  }

  send(exchange: Exchange): void {
    const { pool } = this;
    let index = pool.length - 1;
    while (index >= 0 && pool[index]!.poolKey !== exchange.request.poolKey) index--;
    if (index < 0) {
      this.sendOnNewConnection(exchange);
      return;
    }
    const connection = pool[index]!;
    if (connection instanceof Http1Connection) remove(pool, connection);
    connection.send(exchange);
  }

  sendOnNewConnection(exchange: Exchange): void {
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
