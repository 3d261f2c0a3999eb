import { isToken } from '../../net/http/response-head.ts';

const HEADER = /\nserver-timing:([^\n]*)/gi;
const QUOTED = /"((?:[^"\\]|\\.)*)"?/g;
const DURATION = /;\s*dur\s*=\s*([^;]*)/i;
const NUMBER = /^(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const MAX_TIMINGS = 32;
const MAX_NAME = 64;
const MAX_LENGTH = 8192;

/** A description may hold commas or look like a parameter, so it goes. A duration may be quoted too. */
const unquoted = (value: string): string =>
  value.includes('"') ? value.replace(QUOTED, (_, content) => (NUMBER.test(content) ? content : '-')) : value;

/** The milliseconds in the Server-Timing headers of a response's head, by name. A name that comes twice is added up. */
export function serverTimings(head: string): Map<string, number> {
  const timings = new Map<string, number>();
  let room = MAX_LENGTH;
  for (let header = HEADER.exec(head); header !== null; header = HEADER.exec(head)) {
    const value = header[1]!;
    const entries = unquoted(value.slice(0, Math.max(0, room))).split(',');
    room -= value.length;
    // It may have been cut within its number.
    if (room < 0) entries.pop();
    for (const entry of entries) {
      const text = DURATION.exec(entry)?.[1]?.trim() ?? '';
      const name = entry.slice(0, entry.indexOf(';')).trim();
      if (!NUMBER.test(text) || !Number.isFinite(Number(text)) || !isToken(name) || name.length > MAX_NAME) continue;
      if (timings.size < MAX_TIMINGS || timings.has(name)) timings.set(name, (timings.get(name) ?? 0) + Number(text));
    }
  }
  return timings;
}
