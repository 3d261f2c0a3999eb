import type { Resource, VU } from '../../runtime/vu.ts';
import { RedisConnection } from './connection.ts';
import type { RedisSettings } from './settings.ts';

/** A client's connections. Commands that overlap get one each, so that a slow one does not add its time to the others. */
export class Pool implements Resource {
  private readonly settings: RedisSettings;
  private connections: RedisConnection[] = [];

  constructor(settings: RedisSettings) {
    this.settings = settings;
  }

  /** The oldest idle connection, or a new one, or once the pool is full the least busy. */
  connectionFor(vu: VU): RedisConnection {
    this.connections = this.connections.filter((connection) => !connection.broken);
    let best: RedisConnection | undefined;
    for (const connection of this.connections)
      if (best === undefined || connection.pending < best.pending) best = connection;
    const isFull = this.connections.length >= this.settings.endpoints[0]!.poolSize;
    if (best !== undefined && (best.pending === 0 || isFull)) return best;
    const connection = new RedisConnection(vu, this.settings);
    this.connections.push(connection);
    vu.own(this);
    return connection;
  }

  close(): void {
    for (const connection of this.connections) connection.close();
  }
}
