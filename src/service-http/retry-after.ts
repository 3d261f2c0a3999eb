import type { IncomingHttpHeaders } from 'node:http';

/** The milliseconds that Retry-After asks for, if it can be read. A date is by the server's clock, where that is known. */
export function retryAfter({ 'retry-after': value = '', date = '' }: IncomingHttpHeaders): number | undefined {
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  // Date.parse would make a day of nearly anything, such as "-1".
  const pause = /\d\d:\d\d:\d\d/.test(value) ? Date.parse(value) - (Date.parse(date) || Date.now()) : Number.NaN;
  return Number.isNaN(pause) ? undefined : Math.max(0, pause);
}
