import { isToken, type ResponseHead } from '../../net/http/response-head.ts';

const HEADER = /\nserver-timing:/i;
/** A name, and then parameters up to a comma that is outside quotes. */
const ENTRY = /((?:"(?:[^"\\]|\\.)*"?|[^,"])*)(?:,|$)/g;
const QUOTED = /"((?:[^"\\]|\\.)*)"?/g;
const DURATION = /;\s*dur\s*=\s*([^;]*)/i;
const NUMBER = /^(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const MAX_TIMINGS = 32;
const MAX_NAME = 64;
const MAX_LENGTH = 8192;

/** The milliseconds in a response's Server-Timing headers, by name. A name that comes twice is added up. */
export function serverTimings(head: Pick<ResponseHead, 'raw' | 'values'>): Map<string, number> {
  const timings = new Map<string, number>();
  if (!HEADER.test(head.raw)) return timings;
  const whole = head.values('server-timing').join(',');
  const read = whole.length > MAX_LENGTH ? whole.slice(0, whole.lastIndexOf(',', MAX_LENGTH) + 1) : whole;
  for (const [, entry] of read.matchAll(ENTRY)) {
    // A description may look like a parameter, and a duration may be quoted.
    const plain = entry!.replace(QUOTED, (_, content) => (NUMBER.test(content) ? content : '-'));
    const name = plain.split(';', 1)[0]!.trim();
    const text = DURATION.exec(plain)?.[1]?.trim() ?? '';
    if (!NUMBER.test(text) || !Number.isFinite(Number(text)) || !isToken(name) || name.length > MAX_NAME) continue;
    if (timings.size < MAX_TIMINGS || timings.has(name)) timings.set(name, (timings.get(name) ?? 0) + Number(text));
  }
  return timings;
}
