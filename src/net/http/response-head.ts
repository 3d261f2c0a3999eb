import { createRequire } from 'node:module';
import type { ReceivedField } from '../http2/header-decoder.ts';
import { ErrorCode, NetworkError } from '../socket/errors.ts';

export const malformed = (what: string): NetworkError =>
  new NetworkError(ErrorCode.other, `malformed HTTP response: ${what}`);

const [TAB, LF, CR, SPACE, COLON] = [9, 10, 13, 32, 58];
const PREFIX = Buffer.from('HTTP/1.');

/** Whether text can be a header's name or a method. */
export const isToken = (text: string): boolean => /^[\w!#$%&'*+.^`|~-]+$/.test(text);

/** 1 for each byte that a header's name may hold. */
const TOKEN = Uint8Array.from({ length: 256 }, (_, byte) => Number(isToken(String.fromCharCode(byte))));

const name = (text: string): Buffer => Buffer.from(text);
const CONTENT_LENGTH = name('content-length');
const TRANSFER_ENCODING = name('transfer-encoding');
const CONTENT_ENCODING = name('content-encoding');
const CONNECTION = name('connection');
const SET_COOKIE = name('set-cookie');
const KEEP_ALIVE = name('keep-alive');

function spells(data: Buffer, start: number, end: number, lower: Buffer): boolean {
  if (end - start !== lower.length) return false;
  for (let i = 0; i < lower.length; i++) if ((data[start + i]! | 0x20) !== lower[i]) return false;
  return true;
}

const isBlank = (byte: number | undefined): boolean => byte === SPACE || byte === TAB || byte === CR;
const digit = (byte: number | undefined): number => (byte! >= 48 && byte! <= 57 ? byte! - 48 : Number.NaN);

/** A status line and headers. Only what frames the body is read at once; the rest waits until a script asks. */
export class ResponseHead {
  status = 0;
  http2 = false;
  /** The digit after `HTTP/1.`. */
  minorVersion = 1;
  /** -1 when there is none. */
  contentLength = -1;
  transferEncoding = '';
  contentEncoding = '';
  keepAlive = false;
  setsCookies = false;
  /** The head as it came, a byte to a character. */
  raw = '';

  /** Reads a head at `start` and returns where it ends, or -1 if it is not all there. Throws a NetworkError. */
  parse(data: Buffer, start: number, end: number): number {
    for (let i = 0; i < PREFIX.length && start + i < end; i++) {
      if (data[start + i] !== PREFIX[i]) throw malformed('it does not start with HTTP/1.x');
    }
    let at = start;
    while (at < end && data[at] !== LF) at++;
    if (at === end) return -1;
    this.readStatusLine(data, start, at);

    for (at++; at < end; at++) {
      const lineStart = at;
      while (at < end && TOKEN[data[at]!] === 1) at++;
      const nameEnd = at;
      while (at < end && data[at] !== LF) at++;
      if (at === end) break;
      if (at === lineStart || (at === lineStart + 1 && data[lineStart] === CR)) {
        this.raw = data.toString('latin1', start, lineStart);
        return at + 1;
      }
      if (nameEnd > lineStart && data[nameEnd] === COLON) this.readHeader(data, lineStart, nameEnd, at);
      // Passed over: a line that continues the one before, and a name with a space in it, which k6 lets through too.
      else if (!isBlank(data[nameEnd]) || (nameEnd > lineStart && !data.subarray(nameEnd, at).includes(COLON))) {
        throw malformed('a header line is not name: value');
      }
    }
    return -1;
  }

  /** Takes over what another has parsed. */
  copy(other: ResponseHead): void {
    this.status = other.status;
    this.minorVersion = other.minorVersion;
    this.contentLength = other.contentLength;
    this.transferEncoding = other.transferEncoding;
    this.contentEncoding = other.contentEncoding;
    this.keepAlive = other.keepAlive;
    this.setsCookies = other.setsCookies;
    this.raw = other.raw;
  }

  /** Starts a head that comes as fields, and not as text. */
  beginHttp2(status: number): void {
    this.reset(status);
    this.http2 = true;
    this.raw = status === 200 ? 'HTTP/2.0 200\r\n' : `HTTP/2.0 ${status}\r\n`;
  }

  /** Throws a NetworkError. */
  add({ role, value, number, line }: ReceivedField): void {
    this.raw += line;
    if (role === 'length') this.setLength(number);
    else if (role === 'cookie') this.setsCookies = true;
    else if (role === 'encoding') this.addEncoding(value);
  }

  get protocol(): string {
    if (this.http2) return 'HTTP/2.0';
    return this.minorVersion === 0 ? 'HTTP/1.0' : 'HTTP/1.1';
  }

  get forbidsBody(): boolean {
    return this.status === 101 || this.status === 204 || this.status === 304;
  }

  /** Such as `200 OK`. */
  get statusText(): string {
    if (this.http2) return usualStatusText(this.status);
    return decode(this.raw.slice(9, this.raw.indexOf('\n'))).trim();
  }

  /** The values of one header. `name` is in lower case. */
  values(name: string): string[] {
    return this.fields().flatMap(([key, value]) =>
      key.length === name.length && key.toLowerCase() === name ? [value] : [],
    );
  }

  fields(): [name: string, value: string][] {
    const fields: [string, string][] = [];
    const lines = decode(this.raw).split('\n');
    for (let i = 1; i < lines.length - 1; i++) {
      const line = lines[i]!;
      if (line[0] === ' ' || line[0] === '\t') {
        const previous = fields.at(-1);
        if (previous) previous[1] += ` ${line.trim()}`;
      } else {
        const colon = line.indexOf(':');
        if (colon > 0) fields.push([line.slice(0, colon), line.slice(colon + 1).trim()]);
      }
    }
    return fields;
  }

  private readStatusLine(data: Buffer, start: number, end: number): void {
    const minorVersion = digit(data[start + 7]);
    const status = digit(data[start + 9]) * 100 + digit(data[start + 10]) * 10 + digit(data[start + 11]);
    const ended = end === start + 12 || (end > start + 12 && isBlank(data[start + 12]));
    if (!(ended && minorVersion >= 0 && data[start + 8] === SPACE && status >= 100)) throw malformed('bad status line');
    this.reset(status | 0);
    this.minorVersion = minorVersion | 0;
    this.keepAlive = minorVersion > 0;
  }

  private reset(status: number): void {
    this.status = status;
    this.contentLength = -1;
    this.transferEncoding = '';
    this.contentEncoding = '';
    this.setsCookies = false;
  }

  private readHeader(data: Buffer, nameStart: number, nameEnd: number, lineEnd: number): void {
    if (nameEnd - nameStart < CONNECTION.length) return;
    let start = nameEnd + 1;
    let end = lineEnd;
    while (start < end && isBlank(data[start])) start++;
    while (end > start && isBlank(data[end - 1])) end--;

    if (spells(data, nameStart, nameEnd, CONTENT_LENGTH)) {
      let length = start < end ? 0 : Number.NaN;
      for (let i = start; i < end; i++) length = length * 10 + digit(data[i]);
      this.setLength(length);
    } else if (spells(data, nameStart, nameEnd, CONNECTION)) {
      if (spells(data, start, end, KEEP_ALIVE)) this.keepAlive ||= this.minorVersion === 0;
      else if (/\bclose\b/i.test(data.toString('latin1', start, end))) this.keepAlive = false;
    } else if (spells(data, nameStart, nameEnd, SET_COOKIE)) {
      this.setsCookies = true;
    } else if (spells(data, nameStart, nameEnd, TRANSFER_ENCODING)) {
      this.transferEncoding = data.toString('latin1', start, end).toLowerCase();
    } else if (spells(data, nameStart, nameEnd, CONTENT_ENCODING)) {
      this.addEncoding(data.toString('latin1', start, end));
    }
  }

  private setLength(length: number): void {
    if (!Number.isSafeInteger(length) || (this.contentLength >= 0 && this.contentLength !== length)) {
      throw malformed('bad Content-Length');
    }
    this.contentLength = length;
  }

  private addEncoding(value: string): void {
    this.contentEncoding += `${this.contentEncoding === '' ? '' : ','}${value.toLowerCase()}`;
  }
}

const statusTexts = new Map([[200, '200 OK']]);

/** HTTP/2 sends no reason with a status. node:http has the usual ones, but is slow to load. */
function usualStatusText(status: number): string {
  if (!statusTexts.has(status)) {
    const { STATUS_CODES }: typeof import('node:http') = createRequire(import.meta.url)('node:http');
    statusTexts.set(status, `${status} ${STATUS_CODES[status] ?? ''}`.trim());
  }
  return statusTexts.get(status)!;
}

/** Bytes past ASCII are UTF-8 if they can be, and Latin-1 otherwise. */
function decode(raw: string): string {
  if (!/[\x80-\xff]/.test(raw)) return raw;
  const text = Buffer.from(raw, 'latin1').toString();
  return text.includes('\ufffd') ? raw : text;
}
