import type { ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { PRODUCTS } from './shop.ts';

/** Streams prices as server-sent events, until all are sent or the client has gone. */
export async function sendEvents(response: ServerResponse, count: number, interval: number): Promise<void> {
  response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store' }).flushHeaders();
  for (let id = 1; id <= count && !response.destroyed; id++) {
    if (id > 1) await delay(interval, undefined, { ref: false });
    response.write(`id: ${id}\nevent: price\ndata: ${JSON.stringify(PRODUCTS[(id - 1) % PRODUCTS.length])}\n\n`);
  }
}
