import { isToken } from './response-head.ts';

/** It has no control character other than a tab. CR or LF would end the header and start one of the sender's choosing. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
export const isHeaderValue = (text: string): boolean => !/[\x00-\x08\x0a-\x1f\x7f]/.test(text);

const CACHE_SIZE = 1000;
const canonicalNames = new Map<string, string>();

/** `content-type` becomes `Content-Type`. Undefined for what is not a header name. */
export function canonicalName(name: string): string | undefined {
  let canonical = canonicalNames.get(name);
  if (canonical === undefined && isToken(name)) {
    canonical = name.toLowerCase().replace(/(^|-)[a-z]/g, (start) => start.toUpperCase());
    if (canonicalNames.size < CACHE_SIZE) canonicalNames.set(name, canonical);
  }
  return canonical;
}
