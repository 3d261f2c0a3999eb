import { isUtf8 } from 'node:buffer';
import { brotliDecompressSync, gunzipSync, inflateSync } from 'node:zlib';
import { parseJson } from '../base/json.ts';
import { JSON_SCALARS, keepsDigits } from './digits.ts';
import { type Body, headerOf, type Pair, type Part, type Step, without } from './plan.ts';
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

/** Whether a text has characters that only binary data has. */
export const hasControls = (text: string): boolean => /[^\P{Cc}\s]/u.test(text);

/** Text, or what stands for bytes that are none. That can only be a whole body, or a whole part of a form. */
const textOrMark = (bytes: Buffer, variables: Variables): string =>
  isUtf8(bytes) ? bytes.toString() : variables.mark(`encoding.b64decode('${bytes.toString('base64')}')`);

/** Undefined unless the bytes are a form whose parts have no headers but a name and a type. */
function formParts(bytes: Buffer, contentType: string, variables: Variables): Part[] | undefined {
  const boundary = /^multipart\/form-data;\s*boundary="?([^";]+)/i.exec(contentType)?.[1];
  if (boundary === undefined) return undefined;
  const head =
    /^\r\nContent-Disposition: form-data; name="([^"]*)"(?:; filename="([^"]+)")?(?:\r\nContent-Type: (.*))?\r\n\r\n/i;
  const parts: Part[] = [];
  for (const piece of `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`).slice(1, -1)) {
    const match = head.exec(piece);
    if (match === null) return undefined;
    const [name = '', filename, type] = match.slice(1).map((each) => each && Buffer.from(each, 'latin1').toString());
    parts.push({
      name,
      filename,
      type,
      text: textOrMark(Buffer.from(piece.slice(match[0].length), 'latin1'), variables),
    });
  }
  return parts.length > 0 ? parts : undefined;
}

/** A form with a binary file is taken apart, so that its other fields can be read and their credentials are found. */
export function bytesBody(bytes: Buffer, variables: Variables, contentType = ''): Body {
  if (isUtf8(bytes)) return bodyOf(bytes.toString(), contentType);
  const parts = formParts(bytes, contentType, variables);
  return parts ? { kind: 'multipart', parts } : { kind: 'text', text: textOrMark(bytes, variables) };
}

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
    const isPacked = compression === 'gzip' ? bytes[0] === 0x1f : !isUtf8(bytes) || hasControls(bytes.toString());
    if (!isPacked) plain = bytes;
  }
  const body = bytesBody(plain ?? bytes, variables, type);
  const sent = headersFor(body, headers);
  if (plain === undefined) return { headers: sent, body };
  return { headers: without(sent, /^content-encoding$/i), body, params: { compression } };
}

/** The script gives a multipart form its own boundary. */
export const headersFor = (body: Body | undefined, headers: Pair[]): Pair[] =>
  body?.kind === 'multipart' ? without(headers, /^content-type$/i) : headers;
