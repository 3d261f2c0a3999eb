import protobuf from 'protobufjs/minimal.js';

const [VARINT, FIXED64, DELIMITED] = [0, 1, 2];

type Packed = 'uint64' | 'sint64' | 'fixed64' | 'double';

/** Writes a protobuf message by field numbers. The two that we send are too small to be worth loading schemas for. */
export class Message {
  private readonly writer = protobuf.Writer.create();

  uint(field: number, value: number): this {
    this.key(field, VARINT).uint64(value);
    return this;
  }

  sint(field: number, value: number): this {
    this.key(field, VARINT).sint64(value);
    return this;
  }

  double(field: number, value: number): this {
    this.key(field, FIXED64).double(value);
    return this;
  }

  fixed64(field: number, value: bigint): this {
    this.key(field, FIXED64)
      .fixed32(Number(value & 0xffffffffn))
      .fixed32(Number(value >> 32n));
    return this;
  }

  /** Through a Buffer, which mends a lone surrogate. A server would refuse the whole message for one. */
  string(field: number, value: string): this {
    return this.bytes(field, Buffer.from(value));
  }

  bytes(field: number, value: Uint8Array): this {
    this.key(field, DELIMITED).bytes(value);
    return this;
  }

  packed(field: number, type: Packed, values: readonly number[]): this {
    if (values.length === 0) return this;
    return this.nested(field, () => {
      for (const value of values) this.writer[type](value);
    });
  }

  /** What `fill` writes goes into the field. */
  nested(field: number, fill: () => void): this {
    this.key(field, DELIMITED).fork();
    fill();
    this.writer.ldelim();
    return this;
  }

  finish(): Buffer {
    return this.writer.finish() as Buffer;
  }

  private key(field: number, type: number): protobuf.Writer {
    return this.writer.uint32((field << 3) | type);
  }
}

type Field = [field: number, value: number | Uint8Array];

/** The numbers and the bytes in a message, in order. What is no message has none. */
function fieldsOf(bytes: Uint8Array): Field[] {
  const fields: Field[] = [];
  try {
    for (const reader = protobuf.Reader.create(bytes); reader.pos < reader.len; ) {
      const key = reader.uint32();
      if ((key & 7) === VARINT) fields.push([key >>> 3, reader.uint32()]);
      else if ((key & 7) === DELIMITED) fields.push([key >>> 3, reader.bytes()]);
      else reader.skipType(key & 7);
    }
  } catch {
    return [];
  }
  return fields;
}

/** Reads a server's answer by field numbers. A field that is missing, or of another type, has its default. */
export class Received {
  private readonly fields: Field[];

  constructor(bytes: Uint8Array = new Uint8Array()) {
    this.fields = fieldsOf(bytes);
  }

  uint(field: number): number {
    const value = this.fields.findLast(([number]) => number === field)?.[1];
    return typeof value === 'number' ? value : 0;
  }

  string(field: number): string {
    return new TextDecoder().decode(this.bytes(field).at(-1));
  }

  nested(field: number): Received {
    return new Received(this.bytes(field).at(-1));
  }

  repeated(field: number): Received[] {
    return this.bytes(field).map((bytes) => new Received(bytes));
  }

  private bytes(field: number): Uint8Array[] {
    return this.fields.flatMap(([number, value]) => (number === field && typeof value !== 'number' ? [value] : []));
  }
}
