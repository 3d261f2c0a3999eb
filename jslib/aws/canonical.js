import { createHash } from 'node:crypto';
import { AMZ_CONTENT_SHA256_HEADER, UNSIGNED_PAYLOAD } from './constants.js';

/** Clients and proxies may change these on the way. */
const UNSIGNED_HEADERS = new Set([
  ...['authorization', 'cache-control', 'connection', 'expect', 'from', 'keep-alive', 'max-forwards', 'pragma'],
  ...['referer', 'te', 'trailer', 'transfer-encoding', 'upgrade', 'user-agent', 'x-amzn-trace-id'],
]);

export const sha256 = (data) => createHash('sha256').update(data).digest('hex');

/** All but the unreserved characters of RFC 3986. */
const encode = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

const compare = (a, b) => Number(a > b) - Number(a < b);

/** `name` is in lower case. */
export const headerIn = (headers, name) => Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];

/** For every service but S3: without dots and empty segments, and encoded once more than it is sent. */
export function normalizedPath(path) {
  const segments = [];
  for (const segment of path.split('/')) {
    if (segment === '..') segments.pop();
    else if (segment !== '' && segment !== '.') segments.push(encode(segment));
  }
  return `/${segments.join('/')}${segments.length > 0 && path.endsWith('/') ? '/' : ''}`;
}

export const queryText = (query) =>
  Object.entries(query)
    .flatMap(([name, values]) => [values ?? []].flat().map((value) => [encode(name), encode(value)]))
    .sort((a, b) => compare(a[0], b[0]) || compare(a[1], b[1]))
    .map((pair) => pair.join('='))
    .join('&');

/** Sorted pairs of names and values. It tidies the values in `headers` too, so that what is signed is sent. */
export function headersToSign(headers, { signableHeaders, unsignableHeaders }) {
  const signed = new Map();
  for (const [key, value] of Object.entries(headers)) {
    const name = key.toLowerCase();
    const isLeftOut = (UNSIGNED_HEADERS.has(name) || unsignableHeaders?.has(name)) && !signableHeaders?.has(name);
    if (isLeftOut || typeof value !== 'string') continue;
    headers[key] = value.trim().replace(/\s+/g, ' ');
    signed.set(name, headers[key]);
  }
  return [...signed].sort((a, b) => compare(a[0], b[0]));
}

export function payloadHash(headers, body) {
  const declared = headerIn(headers, AMZ_CONTENT_SHA256_HEADER);
  if (declared) return declared;
  if (!body || typeof body === 'string' || ArrayBuffer.isView(body)) return sha256(body || '');
  // A large file is shared memory.
  return body.byteLength === undefined ? UNSIGNED_PAYLOAD : sha256(new Uint8Array(body));
}
