import { readFileSync } from 'node:fs';
import { fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { link } from '../../src/modules/grpc/protobuf/link.ts';
import { parseProto } from '../../src/modules/grpc/protobuf/parse.ts';
import { Schema } from '../../src/modules/grpc/protobuf/schema.ts';

const read = (name) => readFileSync(new URL(`../fixtures/grpc/${name}`, import.meta.url));
const NAMES = ['lab.proto', 'shared/money.proto', 'older.proto', 'edition.proto'];

// all.protoset is those files, compiled by `buf build --as-file-descriptor-set --exclude-source-info`.
const compiled = new Schema(link(fromBinary(FileDescriptorSetSchema, read('all.protoset')).file));
const parsed = new Schema(link(NAMES.map((name) => parseProto(name, read(name).toString()))));

const encode = (schema, type, value) => schema.encode(schema.registry.getMessage(type), value);
const roundTrip = (schema, type, value) => schema.decode(schema.registry.getMessage(type), encode(schema, type, value));

describe('a parsed .proto file acts as a compiled one', () => {
  const some = (fields) => fc.record(fields, { requiredKeys: [] });
  const ints = fc.array(fc.integer());
  const MESSAGES = {
    'lab.Everything': some({
      bigNumber: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      raw: fc.uint8Array(),
      colour: fc.constantFrom('RED', 0, 7),
      ratio: fc.double(),
      steps: ints,
      price_list: fc.dictionary(fc.stringMatching(/^[a-z]{0,5}$/), some({ units: fc.integer() })),
      id: fc.nat(),
      maybe: fc.boolean(),
      label: fc.string(),
    }),
    'older.Record': fc.record(
      {
        id: fc.integer(),
        name: fc.string(),
        loose: ints,
        tight: ints,
        address: some({ city: fc.string() }),
        '[older.rank]': fc.nat(),
      },
      { requiredKeys: ['id'] },
    ),
    'edition.Record': some({ plain: fc.nat(1), tracked: fc.nat(1), loose: ints, inner: some({ plain: fc.nat() }) }),
  };

  test.for(Object.keys(MESSAGES))('%s', (type) => {
    fc.assert(
      fc.property(MESSAGES[type], (value) => {
        expect(encode(parsed, type, value)).toEqual(encode(compiled, type, value));
        expect(roundTrip(parsed, type, value)).toEqual(roundTrip(compiled, type, value));
      }),
    );
  });
});

test('a field that is not set has its zero value, or is null if it has none', () => {
  expect(roundTrip(parsed, 'older.Record', { id: 1, address: {} })).toEqual({
    id: 1,
    name: null,
    loose: [],
    tight: [],
    address: { city: null },
  });
});

test('an unknown type is named, with its file and its user', () => {
  const file = parseProto('a.proto', 'syntax = "proto3"; package p; message A { Missing b = 1; }');
  expect(() => link([file])).toThrow('a.proto: p.A.b has the unknown type Missing');
});

test('custom options need no definitions', () => {
  const source = `syntax = "proto3"; import "google/protobuf/descriptor.proto";
    extend google.protobuf.FieldOptions { Rule rule = 5000; }
    message A { string a_b = 1 [(rule).min = 1, (other.rule) = { in: ["x", "y"] }]; }
    service S { rpc M(A) returns (A) { option (google.api.http) = { get: "/v1/{a_b}" }; } }`;
  const schema = new Schema(link([parseProto('a.proto', source)]));
  expect([...schema.methods.keys()]).toEqual(['/S/M']);
  expect(roundTrip(schema, 'A', { a_b: 'x' })).toEqual({ aB: 'x' });
});
