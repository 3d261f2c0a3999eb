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

const schemaOf = (source) => new Schema(link([parseProto('a.proto', source)]));

test.for([
  '{ get: "/a" more: [{ get: "/b" }, { get: "/c" }] }',
  '{ more < get: "/b" >; more { } , list: [] [a.ext]: -inf [type.googleapis.com/a.B] { n: 0x1F } }',
  '{ text: "a } ] ;" \'b\' /* } */ n: 1.5e-3f // }\n }',
  '"one" "two"',
  '-nan',
])('an option may be %s', (value) => {
  const source = `syntax = "proto3"; option (f).(g.h).i = ${value};
    enum E { option (e) = ${value}; option allow_alias = true; X = 0 [(v) = ${value}]; Y = 0; }
    message A { option (m) = ${value}; repeated int32 option_list = 1 [(r) = ${value}, json_name = "n", packed = false]; }
    service S { rpc M(A) returns (A) { option (route) = ${value}; } }`;
  expect([...encode(schemaOf(source), 'A', { n: [1, 2] })]).toEqual([8, 1, 8, 2]);
  expect(() => schemaOf(`${source}\n?`)).toThrow(`line ${source.split('\n').length + 1}`);
});

describe('values keep their meaning', () => {
  const schema = schemaOf(`syntax = "proto2";
    message M {
      optional float one = 1; repeated float many = 2; map<string, float> by_name = 3; optional double wide = 4;
      optional google.protobuf.FloatValue boxed = 5; optional google.protobuf.Any any = 6; optional M inner = 7;
      optional int64 big = 8; optional uint64 unsigned = 9; optional bytes raw = 10; optional google.protobuf.Int64Value boxed_big = 11;
      optional google.protobuf.Timestamp at = 12; optional google.protobuf.Duration took = 13; optional google.protobuf.Struct free = 14;
      map<int64, string> by_id = 15; optional int32 small = 16; optional google.protobuf.FieldMask mask = 17;
      extensions 100 to 200;
    }
    extend M { optional float extra = 100; }`);
  const packed = (type, fields) => ({ '@type': `type.googleapis.com/${type}`, ...fields });

  test.for([
    [{ one: 19.99, many: [0.1, 1e-45, 1e10], byName: { a: 0.3 }, boxed: 1.1, inner: { one: 2.2 }, '[extra]': 0.7 }],
    [{ one: 3.4028235e38, many: [-3.4028235e38], wide: 3.4028235e38 }],
    [{ one: -0, wide: 19.989999771118164 }],
    [{ any: packed('google.protobuf.FloatValue', { value: 0.1 }) }],
    [{ any: packed('google.protobuf.Any', { value: packed('M', { one: 0.1 }) }) }],
    [{ many: [Number.NaN, Number.NEGATIVE_INFINITY, '1.5'] }, { many: ['NaN', '-Infinity', 1.5] }],
    [
      { big: -(2n ** 63n), unsigned: 2n ** 64n - 1n, boxedBig: 2 ** 60, small: -0 },
      { big: '-9223372036854775808', unsigned: '18446744073709551615', boxedBig: '1152921504606846976', small: 0 },
    ],
    [
      { big: '1e3', unsigned: '9007199254740993.0', small: '2e1' },
      { big: '1000', unsigned: '9007199254740993', small: 20 },
    ],
    [{ raw: '-_8' }, { raw: '+/8=' }],
    [{ raw: Buffer.from('-hi').subarray(1) }, { raw: 'aGk=' }],
    [
      { byId: new Map([[2n ** 62n, 'a']]), many: new Set([1]) },
      { byId: { '4611686018427387904': 'a' }, many: [1] },
    ],
    [{ at: '2030-01-31T12:00:00.000000001Z', took: '-0.500s', free: { a: [null, 0.1, {}] }, mask: 'a.bC,d' }],
    [{ at: new Date(1500) }, { at: '1970-01-01T00:00:01.500Z' }],
    [{ at: '2030-01-31T12:00:00+01:00' }, { at: '2030-01-31T11:00:00Z' }],
  ])('%#', ([given, expected = given]) => {
    expect(roundTrip(schema, 'M', given)).toMatchObject(expected);
  });

  test.for([
    { one: 1e39 },
    { big: 1.5 },
    { big: '1.5' },
    { big: '' },
    { big: 2n ** 63n },
    { unsigned: -1 },
    { small: 2 ** 31 },
    { raw: '*' },
  ])('bad value %# is refused', (given) => expect(() => encode(schema, 'M', given)).toThrow(Object.keys(given)[0]));

  test('a float is the same float after any number of trips', () => {
    fc.assert(
      fc.property(fc.float({ noNaN: true, noDefaultInfinity: true }), (one) => {
        const back = roundTrip(schema, 'M', { one }).one;
        expect(encode(schema, 'M', { one: back })).toEqual(encode(schema, 'M', { one }));
      }),
    );
  });
});
