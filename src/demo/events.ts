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

const ANSWER = 'A load test tells you how a system behaves before your users do.'.split(' ');

/** Streams an answer as a language model's API does: the head at once, and then a line of JSON for each token. */
export async function sendTokens(
  response: ServerResponse,
  count: number,
  first: number,
  interval: number,
): Promise<void> {
  response.writeHead(200, { 'Content-Type': 'application/x-ndjson', 'Cache-Control': 'no-store' }).flushHeaders();
  for (let index = 0; index < count && !response.destroyed; index++) {
    await delay(index === 0 ? first : interval, undefined, { ref: false });
    response.write(`${JSON.stringify({ token: `${ANSWER[index % ANSWER.length]} `, done: index >= count - 1 })}\n`);
  }
}
