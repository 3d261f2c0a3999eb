import { Cache } from '../../base/cache.ts';
import type { WireRequest } from '../http/exchange.ts';
import { DynamicTable, type Field, STATIC_TABLE, sizeInTable, TABLE_SIZE } from './header-table.ts';
import { huffmanEncode, huffmanSize } from './huffman.ts';

/** An integer of RFC 7541 takes at most this many bytes here. */
const INTEGER_ROOM = 5;

function writeInteger(into: Buffer, start: number, flags: number, mask: number, value: number): number {
  let at = start;
  into[at++] = flags | Math.min(value, mask);
  if (value < mask) return at;
  let rest = value - mask;
  for (; rest >= 0x80; rest >>>= 7) into[at++] = rest | 0x80;
  into[at++] = rest;
  return at;
}

function writeText(into: Buffer, start: number, bytes: Buffer): number {
  const size = huffmanSize(bytes);
  if (size < bytes.length) return huffmanEncode(bytes, into, writeInteger(into, start, 0x80, 0x7f, size));
  const at = writeInteger(into, start, 0, 0x7f, bytes.length);
  return at + bytes.copy(into, at);
}

const keyOf = (name: string, value: string): string => `${name} ${value}`;
const STATIC_FIELDS = new Map(STATIC_TABLE.map(({ name, value }, index) => [keyOf(name, value), index + 1]));
const STATIC_NAMES = new Map(STATIC_TABLE.map(({ name }, index) => [name, index + 1]));

/** A field of a request, encoded once for all the connections of a thread. */
class SentField implements Field {
  readonly name: string;
  readonly value: string;
  readonly key: string;
  /** Whether sending `bytes` adds it to the server's table. */
  readonly indexed: boolean;
  readonly bytes: Buffer;

  constructor(name: string, text: string, key: string) {
    const value = Buffer.from(text);
    const whole = STATIC_FIELDS.get(key);
    this.name = name;
    this.value = value.length === text.length ? text : value.toString('latin1');
    this.key = key;
    // What changes with each request would push out what does not.
    this.indexed = !whole && name !== ':path' && name !== 'content-length' && sizeInTable(this) <= TABLE_SIZE * 0.75;
    const bytes = Buffer.allocUnsafe(name.length + value.length + 3 * INTEGER_ROOM);
    const nameIndex = STATIC_NAMES.get(name) ?? 0;
    let at = whole ? writeInteger(bytes, 0, 0x80, 0x7f, whole) : 0;
    if (!whole) {
      at = this.indexed ? writeInteger(bytes, 0, 0x40, 0x3f, nameIndex) : writeInteger(bytes, 0, 0, 0x0f, nameIndex);
      if (nameIndex === 0) at = writeText(bytes, at, Buffer.from(name));
      at = writeText(bytes, at, value);
    }
    this.bytes = bytes.subarray(0, at);
  }
}

const fields = new Cache<SentField>(2000);
const paths = new Cache<SentField>(512);
const lists = new Cache<readonly SentField[]>(2000);

function fieldOf(name: string, value: string): SentField {
  const key = keyOf(name, value);
  return fields.get(key) ?? fields.remember(key, new SentField(name, value, key));
}

const SCHEMES = [fieldOf(':scheme', 'http'), fieldOf(':scheme', 'https')];
const methods = new Cache<SentField>(64);

/** These speak of one HTTP/1.1 connection, and make an HTTP/2 request malformed. */
const FORBIDDEN = new Set(['connection', 'keep-alive', 'proxy-connection', 'upgrade', 'http2-settings']);

/** The Host line comes first, and so `:authority` stands with the other pseudo-headers. */
function listOf(lines: string): readonly SentField[] {
  return lines
    .split('\r\n')
    .slice(0, -1)
    .flatMap((line) => {
      const colon = line.indexOf(':');
      const name = line.slice(0, colon).toLowerCase();
      const value = line.slice(colon + 1).replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');
      if (FORBIDDEN.has(name) || (name === 'te' && value !== 'trailers')) return [];
      return fieldOf(name === 'host' ? ':authority' : name, value);
    });
}

/** Writes the header blocks of one connection, by RFC 7541. */
export class HeaderEncoder {
  /** For each field in the table, how many had been added before it. */
  private readonly positions = new Map<string, number>();
  private readonly table = new DynamicTable<SentField>(({ key }) => this.positions.delete(key));
  private capacity = TABLE_SIZE;
  /** The smallest that the table has been since the last block, or -1 if it has not changed. */
  private shrunkTo = -1;

  /** Follows the server's SETTINGS_HEADER_TABLE_SIZE. */
  limit(size: number): void {
    const capacity = Math.min(size, TABLE_SIZE);
    if (capacity === this.capacity) return;
    this.capacity = capacity;
    this.shrunkTo = this.shrunkTo < 0 ? capacity : Math.min(this.shrunkTo, capacity);
    this.table.resize(capacity);
  }

  /** The block comes after `margin` bytes that are left for the caller. */
  encode({ method, origin, path, lines }: WireRequest, margin: number): Buffer {
    const list = lists.get(lines) ?? lists.remember(lines, listOf(lines));
    const verb = methods.get(method) ?? methods.remember(method, fieldOf(':method', method));
    const place = paths.get(path) ?? paths.remember(path, new SentField(':path', path, keyOf(':path', path)));
    let room = margin + verb.bytes.length + place.bytes.length + 4 * INTEGER_ROOM;
    for (const field of list) room += field.bytes.length;

    const block = Buffer.allocUnsafe(room);
    let at = margin;
    if (this.shrunkTo >= 0) {
      if (this.shrunkTo < this.capacity) at = writeInteger(block, at, 0x20, 0x1f, this.shrunkTo);
      at = writeInteger(block, at, 0x20, 0x1f, this.capacity);
      this.shrunkTo = -1;
    }
    at = this.write(block, at, verb);
    at = this.write(block, at, SCHEMES[origin.secure ? 1 : 0]!);
    at = this.write(block, at, place);
    for (const field of list) at = this.write(block, at, field);
    return block.subarray(0, at);
  }

  private write(into: Buffer, at: number, field: SentField): number {
    const { bytes } = field;
    if (field.indexed) {
      const position = this.positions.get(field.key);
      if (position !== undefined) {
        return writeInteger(into, at, 0x80, 0x7f, STATIC_TABLE.length + this.table.added - position);
      }
      this.positions.set(field.key, this.table.added);
      this.table.add(field);
    }
    for (let i = 0; i < bytes.length; i++) into[at + i] = bytes[i]!;
    return at + bytes.length;
  }
}
