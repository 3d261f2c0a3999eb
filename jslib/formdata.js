import { isUtf8 } from 'node:buffer';
import { randomHex } from './shared/random.js';

/** As browsers escape names, so that none can end its quotes or its line. */
const quoted = (text) => `"${String(text).replace(/["\r\n]/g, (character) => encodeURIComponent(character))}"`;

const isBinary = (value) => value instanceof ArrayBuffer || ArrayBuffer.isView(value);

/** Scripts for k6 must encode text themselves, a byte to a character. Such text is not encoded a second time. */
function encodeText(text) {
  const bytes = Buffer.from(text, 'latin1');
  return !/[\u0100-\uffff]/.test(text) && isUtf8(bytes) ? bytes : Buffer.from(text);
}

function bytesOf(data, encode) {
  if (ArrayBuffer.isView(data)) return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return data instanceof ArrayBuffer || Array.isArray(data) ? Buffer.from(data) : encode(String(data));
}

/** A multipart body that keeps the order of its fields, and may repeat a name. */
export class FormData {
  #isExact;

  /** With `exact`, fields are sent as a browser sends them: text is always UTF-8, and only files get a default type. */
  constructor({ exact = false } = {}) {
    this.#isExact = exact;
    this.boundary = `----FormBoundary${randomHex(24)}`;
    this.parts = [];
  }

  /** `value` is text, bytes, or an object with `data`, `filename` and `content_type` such as `http.file` gives. */
  append(field, value, filename) {
    if (value === undefined) throw new TypeError(`FormData.append() needs a value for the field "${field}".`);
    const isFile = typeof value === 'object' && value !== null && 'data' in value;
    let file = { data: value, content_type: this.#isExact ? undefined : 'text/plain' };
    if (isFile) file = value;
    else if (filename || isBinary(value)) file = { data: value, filename: filename ?? 'blob' };
    this.parts.push({ field, file });
  }

  body() {
    const pieces = this.parts.flatMap(({ field, file: { data, filename, content_type } }) => {
      let head = `--${this.boundary}\r\nContent-Disposition: form-data; name=${quoted(field)}`;
      if (filename) head += `; filename=${quoted(filename)}`;
      const type = content_type || ((filename || !this.#isExact) && 'application/octet-stream');
      if (type) head += `\r\nContent-Type: ${type.replace(/[\r\n]/g, ' ')}`;
      return [`${head}\r\n\r\n`, data, '\r\n'];
    });
    const encode = this.#isExact ? (text) => Buffer.from(text) : encodeText;
    const bytes = [...pieces, `--${this.boundary}--\r\n`].map((piece) => bytesOf(piece, encode));
    return new Uint8Array(Buffer.concat(bytes)).buffer;
  }
}

export default { FormData };
