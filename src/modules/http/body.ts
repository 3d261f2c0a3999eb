import { randomBytes } from 'node:crypto';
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
  content: string | Uint8Array;
  /** For a form. */
  type: string | undefined;
}

type Field = [name: string, value: unknown];

/** Text and bytes go as they are. An object is a form: multipart if it holds a file, and URL-encoded otherwise. */
export function encodeBody(body: unknown): EncodedBody {
  const content = typeof body === 'object' ? bytesOf(body) : String(body);
  if (content !== undefined) return { content, type: undefined };
  if (Array.isArray(body))
    throw new TypeError('A request body cannot be an array. Pass JSON.stringify(array) instead.');
  if (body instanceof FileData)
    throw new TypeError('A file goes in a form: { file: http.file(...) }. To send it bare, pass its data.');

  const entries: Field[] = body instanceof URLSearchParams ? [...body] : Object.entries(body as object);
  const fields = entries.flatMap(([name, value]): Field[] =>
    Array.isArray(value) ? value.map((each) => [name, each]) : [[name, value]],
  );
  if (fields.some(([, value]) => value instanceof FileData)) return multipart(fields);
  const form = new URLSearchParams(fields.map(([name, value]): [string, string] => [name, fieldText(value)]));
  return { content: form.toString(), type: 'application/x-www-form-urlencoded' };
}

function fieldText(value: unknown): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'object' && !(value instanceof Date) ? JSON.stringify(value) : String(value);
}

/** As browsers escape names, so that none can end its quotes or its line. */
const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;

function multipart(fields: readonly Field[]): EncodedBody {
  const boundary = randomBytes(30).toString('hex');
  const parts = fields.flatMap(([name, value]) => {
    let head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`;
    if (value instanceof FileData) {
      head += `; filename=${quoted(value.filename)}\r\nContent-Type: ${value.content_type.replace(/[\r\n]/g, ' ')}`;
    }
    const data = value instanceof FileData ? toBytes(value.data, 'http.file()') : Buffer.from(fieldText(value));
    return [Buffer.from(`${head}\r\n\r\n`), data, Buffer.from('\r\n')];
  });
  return {
    content: Buffer.concat([...parts, Buffer.from(`--${boundary}--\r\n`)]),
    type: `multipart/form-data; boundary=${boundary}`,
  };
}
