import { isUtf8 } from 'node:buffer';
import { brotliDecompressSync, gunzipSync, inflateSync } from 'node:zlib';
import { parseJson } from '../base/json.ts';
import { JSON_SCALARS, keepsDigits } from './digits.ts';
import { type Body, headerOf, type Pair, type Step, without } from './plan.ts';
import type { Variables } from './variables.ts';

const MAX_UNPACKED_BYTES = 16 * 2 ** 20;
const UNPACKERS = new Map([
  ['gzip', gunzipSync],
  ['deflate', inflateSync],
  ['br', brotliDecompressSync],
]);

/** Undefined unless the text is a JSON object or list. */
export function parsedJson(text: string): unknown {
  if (!/^\s*[{[]/.test(text)) return undefined;
  try {
    // This fails quickly, where parseJson would search for the place of the fault.
    JSON.parse(text);
    return parseJson(text, 'body');
  } catch {
    return undefined;
  }
}

/** The same, and undefined too if a number would change, as an id of 64 bits would. */
export function exactJson(text: string): unknown {
  const value = parsedJson(text);
  const isExact = (token: string): boolean => token[0] === '"' || keepsDigits(token);
  return value !== undefined && (text.match(JSON_SCALARS) ?? []).every(isExact) ? value : undefined;
}

export const formText = (fields: Pair[]): string => new URLSearchParams(fields).toString();

export const isForm = (contentType = ''): boolean => /x-www-form-urlencoded/i.test(contentType);

/** A body in the form that reads best, of those that send the same bytes. */
export function bodyOf(text: string, contentType = ''): Body {
  const value = exactJson(text);
  const indent = /^[{[]\n([ \t]+)/.exec(text)?.[1];
  if (value !== undefined && JSON.stringify(value, null, indent) === text) return { kind: 'json', value, indent };
  // An object holds a name once, and puts numbers first.
  const fields = isForm(contentType) ? Object.entries(Object.fromEntries(new URLSearchParams(text))) : [];
  return fields.length > 0 && formText(fields) === text ? { kind: 'form', fields } : { kind: 'text', text };
}

/** What stands for bytes, as a whole body or a whole part of a form. */
export const bytesMark = (bytes: Buffer, variables: Variables): string =>
  variables.mark(`encoding.b64decode('${bytes.toString('base64')}')`);

export const bytesBody = (bytes: Buffer, variables: Variables, contentType = ''): Body =>
  isUtf8(bytes) ? bodyOf(bytes.toString(), contentType) : { kind: 'text', text: bytesMark(bytes, variables) };

/**
 * A recorded body with its headers. One that was compressed is written plainly, so that it can be read and its
 * credentials are found, and the script compresses it again. Some proxies have unpacked it already.
 */
export function recordedContent(
  bytes: Buffer,
  headers: Pair[],
  variables: Variables,
): Pick<Step, 'body' | 'headers' | 'params'> {
  const type = headerOf(headers, 'content-type');
  const compression = headerOf(headers, 'content-encoding')?.trim().toLowerCase() ?? '';
  let plain: Buffer | undefined;
  try {
    plain = UNPACKERS.get(compression)?.(bytes, { maxOutputLength: MAX_UNPACKED_BYTES });
  } catch {
    if (isUtf8(bytes) && !/[^\P{Cc}\s]|\ufffd/u.test(bytes.toString())) plain = bytes;
  }
  if (plain === undefined) return { headers, body: bytesBody(bytes, variables, type) };
  const body = bytesBody(plain, variables, type);
  return { headers: without(headers, /^content-encoding$/i), body, params: { compression } };
}
