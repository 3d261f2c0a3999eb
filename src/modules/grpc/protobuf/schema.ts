import {
  createRegistry,
  type DescExtension,
  type DescField,
  type DescMessage,
  type DescMethod,
  fromBinary,
  fromJson,
  type JsonObject,
  type JsonValue,
  type Message,
  type Registry,
  ScalarType,
  toBinary,
  toJson,
} from '@bufbuild/protobuf';
import { FeatureSet_FieldPresence } from '@bufbuild/protobuf/wkt';
import { nearestFloat, plainInteger, shortestFloat, toJsonValue } from './json-values.ts';

interface Revision {
  scalars: ReadonlyMap<ScalarType | undefined, (value: JsonValue) => JsonValue>;
  addsNulls: boolean;
}

const { FLOAT, INT64, UINT64, SINT64, FIXED64, SFIXED64 } = ScalarType;

const DECODING: Revision = { scalars: new Map([[FLOAT, shortestFloat]]), addsNulls: true };

/** For spellings that the mapping allows, and the library refuses. */
const RESPELLING: Revision = {
  scalars: new Map([
    [FLOAT, nearestFloat],
    ...[INT64, UINT64, SINT64, FIXED64, SFIXED64].map((type) => [type, plainInteger] as const),
  ]),
  addsNulls: false,
};

/** Such as FloatValue, whose JSON is that of its one field. */
const isWrapper = ({ file }: DescMessage): boolean => file.proto.name === 'google/protobuf/wrappers.proto';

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
    const json = toJsonValue(value) ?? {};
    const options = { registry: this.registry };
    let message: Message;
    try {
      message = fromJson(type, json, options);
    } catch {
      message = fromJson(type, this.revise(type, json, RESPELLING), options);
    }
    const bytes = toBinary(type, message);
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Every field is there: one that is not set has its zero value, or is null if it has none. */
  decode(type: DescMessage, bytes: Uint8Array): JsonValue {
    const message = fromBinary(type, bytes, { readUnknownFields: type.file.proto.syntax !== 'proto3' });
    return this.revise(type, toJson(type, message, { registry: this.registry, alwaysEmitImplicit: true }), DECODING);
  }

  /** Goes through the JSON of a message by its type, and changes it in place. */
  private revise(type: DescMessage, json: JsonValue, revision: Revision): JsonValue {
    if (json === null) return json;
    if (isWrapper(type)) return revision.scalars.get(type.fields[0]!.scalar)?.(json) ?? json;
    if (typeof json !== 'object') return json;
    const object = json as JsonObject;
    if (type.typeName === 'google.protobuf.Any') {
      const packed = this.registry.getMessage(String(object['@type']).replace(/^.*\//, ''));
      if (packed === type || (packed !== undefined && isWrapper(packed)))
        object.value = this.revise(packed, object.value ?? null, revision);
      else if (packed !== undefined) this.revise(packed, object, revision);
    }
    if (type.typeName.startsWith('google.protobuf.')) return json;
    for (const field of type.fields) {
      const key = revision.addsNulls || Object.hasOwn(object, field.jsonName) ? field.jsonName : field.name;
      if (Object.hasOwn(object, key)) this.reviseField(field, object, key, revision);
      else if (revision.addsNulls && isNullWhenUnset(field)) object[key] = null;
    }
    if (type.file.proto.syntax === 'proto3') return json;
    for (const key of Object.keys(object)) {
      const extension = key.startsWith('[') ? this.registry.getExtension(key.slice(1, -1)) : undefined;
      if (extension !== undefined) this.reviseField(extension, object, key, revision);
    }
    return json;
  }

  private reviseField(field: DescField | DescExtension, object: JsonObject, key: string, revision: Revision): void {
    const { message, scalar, fieldKind } = field;
    const revised = message ? (each: JsonValue) => this.revise(message, each, revision) : revision.scalars.get(scalar);
    if (revised === undefined) return;
    const value = object[key]!;
    if (fieldKind !== 'list' && fieldKind !== 'map') object[key] = revised(value);
    else if (Array.isArray(value)) object[key] = value.map(revised);
    else if (typeof value === 'object' && value !== null)
      for (const name of Object.keys(value)) value[name] = revised(value[name]!);
  }
}

const isNullWhenUnset = (field: DescField): boolean =>
  field.presence !== FeatureSet_FieldPresence.IMPLICIT && field.oneof === undefined && !field.proto.proto3Optional;
