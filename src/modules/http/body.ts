import { randomBytes } from 'node:crypto';
import { encodeAs } from '../../net/http/charset.ts';
import { type Body, Payload } from '../../net/http/payload.ts';
import { cellOf } from '../../runtime/promise.ts';
import { bytesOf, toBytes } from '../bytes.ts';

export class FileData {
  data: unknown;
  filename: string;
  content_type: string;

  constructor(data: unknown, filename?: unknown, contentType?: unknown) {
    if (typeof data !== 'string') toBytes(data, 'http.file()');
    this.data = data;
    this.filename = String(filename ?? Date.now());
    this.content_type = String(contentType ?? 'application/octet-stream');
  }
}

export interface EncodedBody {
  content: Body;
  /** For a form. */
  type: string | undefined;
}

export type Field = [name: string, value: unknown];

/** A text up to this length is joined to the request's head. */
const SHORT_TEXT = 8 * 1024;

const textBody = (text: string): Body => (text.length <= SHORT_TEXT ? text : new Payload([toBytes(text, 'A request')]));

/** The fields of a form. One whose value is an array repeats. */
export class Form {
  private readonly fields: readonly Field[];
  private readonly isMultipart: boolean;
  private readonly charset: string | undefined;

  /** A form with a file in it is multipart in any case. Without a charset it is UTF-8. */
  constructor(entries: readonly Field[], isMultipart: boolean, charset?: string) {
    this.charset = charset;
    this.fields = entries.flatMap(([name, value]): Field[] =>
      Array.isArray(value) ? value.map((each) => [name, each]) : [[name, value]],
    );
    this.isMultipart = isMultipart || this.fields.some(([, value]) => value instanceof FileData);
  }

  query(): string {
    const { charset } = this;
    if (charset !== undefined) {
      const escaped = (text: string): string =>
        encodeAs(charset, text)
          .toString('latin1')
          .replace(/[^\w*.-]/g, (byte) =>
            byte === ' ' ? '+' : `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`,
          );
      return this.fields.map(([name, value]) => `${escaped(name)}=${escaped(fieldText(value))}`).join('&');
    }
    return new URLSearchParams(
      this.fields.map(([name, value]): [string, string] => [name, fieldText(value)]),
    ).toString();
  }

  encode(): EncodedBody {
    if (this.isMultipart) return multipart(this.fields, this.charset);
    return { content: textBody(this.query()), type: 'application/x-www-form-urlencoded' };
  }
}

/** Text and bytes go as they are. An object is a form. */
export function encodeBody(body: unknown): EncodedBody {
  if (typeof body === 'function') throw new TypeError('A request body cannot be a function. Is a call missing?');
  if (typeof body !== 'object') return { content: textBody(String(body)), type: undefined };
  const bytes = bytesOf(body);
  if (bytes !== undefined) return { content: new Payload([bytes]), type: undefined };
  if (body instanceof Form) return body.encode();
  if (body instanceof URLSearchParams) return new Form([...body], false).encode();
  const mistake = whyNoForm(body as object);
  if (mistake !== undefined) throw new TypeError(mistake);
  return new Form(Object.entries(body as object), false).encode();
}

/** As a form, these would go out empty, or with their inner fields in place of their content. */
function whyNoForm(body: object): string | undefined {
  if (body instanceof FileData)
    return 'A file goes in a form: { file: http.file(...) }. To send it bare, pass its data.';
  if (cellOf(body) !== undefined) return 'A request body cannot be a promise. Is an await missing?';
  if (Symbol.iterator in body)
    return 'A request body cannot be an array, a Map or a Set. Pass JSON.stringify(...), or a plain object for a form.';
  if ('boundary' in body && typeof Reflect.get(body, 'body') === 'function')
    return 'A FormData is not a body yet. Pass its body(), and its boundary in the Content-Type header.';
  return undefined;
}

/** Larger pieces are files, which no script changes, and which must not be held once for each request. */
const MAX_COPY_BYTES = 1024 * 1024;

/** For a script that goes on, and may change its buffer before the bytes have left. */
export const snapshot = (body: Payload): Payload =>
  new Payload(body.parts.map((part) => (part.length < MAX_COPY_BYTES ? Buffer.from(part) : part)));

function fieldText(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (bytesOf(value) !== undefined)
    throw new TypeError('Binary data in a form must be wrapped: http.file(data, name).');
  return typeof value === 'object' && !(value instanceof Date) ? JSON.stringify(value) : String(value);
}

/** As browsers escape names, so that none can end its quotes or its line. */
const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;

function multipart(fields: readonly Field[], charset: string | undefined): EncodedBody {
  const encode = (text: string): Buffer => (charset === undefined ? Buffer.from(text) : encodeAs(charset, text));
  const boundary = randomBytes(30).toString('hex');
  const parts = fields.flatMap(([name, value]) => {
    let head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`;
    if (value instanceof FileData) {
      head += `; filename=${quoted(value.filename)}\r\nContent-Type: ${value.content_type.replace(/[\r\n]/g, ' ')}`;
    }
    const data = value instanceof FileData ? toBytes(value.data, 'http.file()') : encode(fieldText(value));
    return [encode(`${head}\r\n\r\n`), data, Buffer.from('\r\n')];
  });
  return {
    content: new Payload([...parts, Buffer.from(`--${boundary}--\r\n`)]),
    type: `multipart/form-data; boundary=${boundary}`,
  };
}
