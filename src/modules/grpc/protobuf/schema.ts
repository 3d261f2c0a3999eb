import {
  createRegistry,
  type DescField,
  type DescMessage,
  type DescMethod,
  fromBinary,
  fromJson,
  type JsonObject,
  type JsonValue,
  type Registry,
  toBinary,
  toJson,
} from '@bufbuild/protobuf';
import { FeatureSet_FieldPresence } from '@bufbuild/protobuf/wkt';

/** Types and methods, and their messages in protobuf's canonical JSON mapping. It never changes, so VUs share it. */
export class Schema {
  /** By path: `/package.Service/Method`. */
  readonly methods = new Map<string, DescMethod>();
  readonly registry: Registry;
  private readonly parts: readonly Registry[];
  private readonly sums = new WeakMap<Schema, Schema>();

  constructor(...parts: Registry[]) {
    this.parts = parts;
    this.registry = createRegistry(...parts);
    for (const type of this.registry) {
      if (type.kind !== 'service') continue;
      for (const method of type.methods) this.methods.set(`/${type.typeName}/${method.name}`, method);
    }
  }

  /** Both together. Where they define the same name, `other` wins. */
  plus(other: Schema): Schema {
    if (other.parts.every((part) => this.parts.includes(part))) return this;
    if (!this.sums.has(other)) this.sums.set(other, new Schema(...this.parts, ...other.parts));
    return this.sums.get(other)!;
  }

  encode(type: DescMessage, value: unknown): Buffer {
    const json = JSON.parse(JSON.stringify(value ?? {}, toJsonValue));
    const bytes = toBinary(type, fromJson(type, json, { registry: this.registry }));
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Every field is there: one that is not set has its zero value, or is null if it has none. */
  decode(type: DescMessage, bytes: Uint8Array): JsonValue {
    const message = fromBinary(type, bytes, { readUnknownFields: type.file.proto.syntax !== 'proto3' });
    const json = toJson(type, message, { registry: this.registry, alwaysEmitImplicit: true });
    this.addNulls(type, json);
    return json;
  }

  private addNulls(type: DescMessage, json: JsonValue | undefined): void {
    if (typeof json !== 'object' || json === null) return;
    const object = json as JsonObject;
    if (type.typeName === 'google.protobuf.Any') {
      const packed = this.registry.getMessage(String(object['@type']).replace(/^.*\//, ''));
      if (packed !== undefined && packed !== type) this.addNulls(packed, object);
    }
    if (type.typeName.startsWith('google.protobuf.')) return;
    for (const field of type.fields) {
      const value = Object.hasOwn(object, field.jsonName) ? object[field.jsonName] : undefined;
      if (value === undefined) {
        if (isNullWhenUnset(field)) object[field.jsonName] = null;
      } else if (field.fieldKind === 'message') this.addNulls(field.message, value);
      else if (field.message !== undefined)
        for (const item of Object.values(value!)) this.addNulls(field.message, item);
    }
  }
}

const isNullWhenUnset = (field: DescField): boolean =>
  field.presence !== FeatureSet_FieldPresence.IMPLICIT && field.oneof === undefined && !field.proto.proto3Optional;

/** The mapping's spelling of what JSON itself cannot hold. */
function toJsonValue(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  if (typeof value !== 'object') return value;
  // A Buffer has already been through its toJSON.
  const given = this[key];
  if (given instanceof ArrayBuffer) return Buffer.from(given).toString('base64');
  if (!ArrayBuffer.isView(given)) return value;
  return Buffer.from(given.buffer, given.byteOffset, given.byteLength).toString('base64');
}
