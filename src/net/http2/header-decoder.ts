import { COMPRESSION_ERROR, ConnectionError } from './errors.ts';
import { DynamicTable, type Field, STATIC_TABLE, TABLE_SIZE } from './header-table.ts';
import { huffmanDecode } from './huffman.ts';

const fault = (detail: string): ConnectionError => new ConnectionError(COMPRESSION_ERROR, detail);
const CUT_SHORT = fault('a header block is cut short');

const ROLES = new Map<string, 'status' | 'length' | 'cookie' | 'encoding'>([
  [':status', 'status'],
  ['content-length', 'length'],
  ['set-cookie', 'cookie'],
  ['content-encoding', 'encoding'],
]);

/** A field of a response, with all that is worked out from it. */
export class ReceivedField implements Field {
  readonly name: string;
  readonly value: string;
  /** As HTTP/1.1 would have it. Empty if the field could not stand in such a line, as a pseudo-header cannot. */
  readonly line: string;
  /** What it means to the client, if anything. */
  readonly role: ReturnType<typeof ROLES.get>;
  /** NaN unless the value is digits. */
  readonly number: number;

  constructor(name: string, value: string) {
    this.name = name;
    this.value = value;
    this.line = /^[!-9;-~]+$/.test(name) && !/[\0\r\n]/.test(value) ? `${name}: ${value}\r\n` : '';
    this.role = ROLES.get(name);
    this.number = /^\d+$/.test(value) ? Number(value) : Number.NaN;
  }
}

const STATIC_FIELDS = STATIC_TABLE.map(({ name, value }) => new ReceivedField(name, value));

/**
 * Many servers spell out the same fields in every response, so the thread remembers what the bytes of short values came
 * to. That also lets the tables of all connections share their entries.
 */
const MAX_REMEMBERED_LENGTH = 256;
const remembered = Array<{ bytes: Uint8Array; field: ReceivedField } | null>(1024).fill(null);

function spells(data: Buffer, start: number, end: number, bytes: Uint8Array): boolean {
  if (bytes.length !== end - start) return false;
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== data[start + i]) return false;
  return true;
}

/** Reads the header blocks of one connection, by RFC 7541. Faults are thrown as ConnectionErrors. */
export class HeaderDecoder {
  private readonly table = new DynamicTable<ReceivedField>(null);
  private at = 0;

  decode(data: Buffer, start: number, end: number): ReceivedField[] {
    const fields: ReceivedField[] = [];
    for (this.at = start; this.at < end; ) {
      const first = data[this.at]!;
      if (first >= 0x80) fields.push(this.lookUp(this.integer(data, end, 0x7f)));
      else if (first >= 0x40) {
        const field = this.literal(data, end, 0x3f);
        this.table.add(field);
        fields.push(field);
      } else if (first < 0x20) fields.push(this.literal(data, end, 0x0f));
      else {
        const capacity = this.integer(data, end, 0x1f);
        if (capacity > TABLE_SIZE) throw fault('the header table is too large');
        this.table.resize(capacity);
      }
    }
    return fields;
  }

  private lookUp(index: number): ReceivedField {
    const { length } = STATIC_FIELDS;
    const field = index > length ? this.table.at(index - length - 1) : STATIC_FIELDS[index - 1];
    if (field === undefined) throw fault('a header index is out of range');
    return field;
  }

  private literal(data: Buffer, end: number, mask: number): ReceivedField {
    const index = this.integer(data, end, mask);
    const name = index === 0 ? this.text(data, end) : this.lookUp(index).name;
    const start = this.at;
    const length = this.integer(data, end, 0x7f);
    const stop = this.at + length;
    this.at = start;
    if (length > MAX_REMEMBERED_LENGTH || stop > end) return new ReceivedField(name, this.text(data, end));

    let hash = name.length;
    for (let i = start; i < stop; i++) hash = (Math.imul(hash, 31) + data[i]!) | 0;
    const slot = hash & (remembered.length - 1);
    const known = remembered[slot]!;
    if (known !== null && known.field.name === name && spells(data, start, stop, known.bytes)) {
      this.at = stop;
      return known.field;
    }
    const field = new ReceivedField(name, this.text(data, end));
    remembered[slot] = { bytes: Buffer.from(data.subarray(start, stop)), field };
    return field;
  }

  private text(data: Buffer, end: number): string {
    const coded = data[this.at]! >= 0x80;
    const length = this.integer(data, end, 0x7f);
    const start = this.at;
    this.at += length;
    if (this.at > end) throw CUT_SHORT;
    return coded ? huffmanDecode(data, start, this.at) : data.toString('latin1', start, this.at);
  }

  private integer(data: Buffer, end: number, mask: number): number {
    if (this.at >= end) throw CUT_SHORT;
    let value = data[this.at++]! & mask;
    if (value < mask) return value;
    for (let shift = 0; shift <= 21; shift += 7) {
      if (this.at >= end) throw CUT_SHORT;
      const byte = data[this.at++]!;
      value += (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw fault('a number in a header block is too large');
  }
}
