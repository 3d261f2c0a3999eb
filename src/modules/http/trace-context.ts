import { randomFillSync } from 'node:crypto';

const HEADER = /^traceparent: [0-9a-f]{2}-([0-9a-f]{32})-/im;

const pool = Buffer.alloc(3072);
let used = pool.length;

/** Not from Math.random, which a script can seed. */
function randomHex(bytes: number): string {
  if (used + bytes > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += bytes;
  return pool.toString('hex', used - bytes, used);
}

export const traceIdIn = (lines: string): string | undefined => HEADER.exec(lines)?.[1];

/** The W3C header for a hop, unless the script sends its own. The hops of one request are spans of one trace. */
export function traceLine(ownLines: string, previousLines: string | undefined): string {
  if (/^traceparent:/im.test(ownLines)) return '';
  return `Traceparent: 00-${traceIdIn(previousLines ?? '') ?? randomHex(16)}-${randomHex(8)}-01\r\n`;
}
