import type { Resource, VU } from '../../runtime/vu.ts';
import { RedisConnection } from './connection.ts';
import type { RedisSettings } from './settings.ts';

/** A client's links. Commands that overlap get one each, so that a slow one does not add its time to the others. */
export class Pool implements Resource {
  private readonly settings: RedisSettings;
  private links: RedisConnection[] = [];

  constructor(settings: RedisSettings) {
    this.settings = settings;
  }

  /** The oldest idle connection, or a new one, or once the pool is full the least busy. */
  linkFor(vu: VU): RedisConnection {
    this.links = this.links.filter((connection) => !connection.broken);
    let best: RedisConnection | undefined;
    for (const connection of this.links) if (best === undefined || connection.pending < best.pending) best = connection;
    const isFull = this.links.length >= this.settings.endpoints[0]!.poolSize;
    if (best !== undefined && (best.pending === 0 || isFull)) return best;
    const connection = new RedisConnection(vu, this.settings);
    this.links.push(connection);
    vu.own(this);
    return connection;
  }

  close(): void {
    for (const connection of this.links) connection.close();
  }
}
