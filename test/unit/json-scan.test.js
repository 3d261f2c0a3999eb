import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { queryJson, queryJsonText } from '../../src/modules/http/gjson/query.ts';
import { UNDECIDED } from '../../src/modules/http/gjson/scan.ts';
import { jsonReader } from '../../src/modules/http/response-json.ts';

// Texts are put together here, because JSON.stringify never repeats a key or spells one in two ways.
const space = fc.constantFrom('', '', '', ' ', '\r\n\t');
const key = fc.constantFrom(
  ...String.raw`"a" "a" "\u0061" "ab" "a\u0062" "0" "#" "" "a.b" "\\" "__proto__"`.split(' '),
);
const scalar = fc.oneof(
  fc.constantFrom(...String.raw`0 -0 12.5e-3 1E400 true false null "\"]}\\" "\ud800\/é"`.split(' ')),
  fc.string({ unit: 'binary' }).map((text) => JSON.stringify(text)),
);
const spaced = (inner) => fc.tuple(space, inner, space).map((parts) => parts.join(''));
const list = (member, open, close) =>
  fc.tuple(fc.array(member, { maxLength: 4 }), space).map(([all, end]) => open + all.join() + end + close);
const nested = (depth) => {
  if (depth === 0) return spaced(scalar);
  const inner = nested(depth - 1);
  const pair = fc.tuple(spaced(key), inner).map((parts) => parts.join(':'));
  return spaced(fc.oneof(scalar, list(inner, '[', ']'), { weight: 2, arbitrary: list(pair, '{', '}') }));
};
const json = nested(5);
const damaged = fc
  .tuple(json, fc.nat(), fc.nat(1), fc.constantFrom('', ...',:"\\[]{}0-.eu \n\0\u00a0'))
  .map(([text, at, cut, added]) => text.slice(0, at % text.length) + added + text.slice((at % text.length) + cut));

const STEPS = ['a', 'ab', '0', '01', 'a\\.b', '', '\\\\', '__proto__'];
const LAST = [...STEPS, '#', 'length'];
const PATHS = [...LAST, ...STEPS.flatMap((step) => LAST.map((last) => `${step}.${last}`)), 'a.0.a', 'a|a.a', '0.a.#'];

function agrees(text) {
  let expected = () => UNDECIDED;
  try {
    const parsed = JSON.parse(text);
    expected = (path) => queryJson(parsed, path);
  } catch {}
  const all = (answer) => Object.fromEntries(PATHS.map((path) => [path, answer(path)]));
  expect(all((path) => queryJsonText(text, path))).toEqual(all(expected));
}

test('a scan gives the answer of a parse', () => fc.assert(fc.property(json, agrees), { numRuns: 400 }));

test('a scan accepts exactly what JSON.parse does', () => {
  fc.assert(fc.property(damaged, agrees), { numRuns: 800 });
  for (const fault of ['[1,]', '[1, ]', '{"a":1, }', '[,]', '[1 2]', '01', '1.', '"\t"', '"\\x"', '"\\u12"', 'nul', ''])
    for (const text of [fault, `{"a":1,"b":${fault}}`, `{"a":1,"b":[${fault},[[[1]]]]}`]) agrees(text);
});

const reader = (body) => jsonReader({ body, status: 200, error: '' });

test('what is too deep or too long for a scan is parsed', () => {
  expect(reader(`{"b":${'['.repeat(1e5)}${']'.repeat(1e5)},"a":1}`)('a')).toBe(1);
  expect(reader(`{"b":[${'1,'.repeat(6e6)}1],"a":1}`)('a')).toBe(1);
});

test('a large body is parsed only for a query or after several paths, and changes to a part are not seen', () => {
  const body = JSON.stringify({ items: Array.from({ length: 200 }, (_, id) => ({ id })) });
  const parse = vi.spyOn(JSON, 'parse');
  const parses = () => parse.mock.calls.filter(([text]) => text === body).length;
  const json = reader(`\ufeff${body}`);
  json('items.7').id = 'changed';
  expect([json('items.7.id'), json('items.#'), json('items.200'), parses()]).toEqual([7, 200, undefined, 0]);
  expect([json('items.8.id'), json('items.9.id'), parses()]).toEqual([8, 9, 1]);
  expect([reader(body)('items.#(id>5).id'), parses()]).toEqual([6, 2]);
  expect(reader(`${body}}`)('items.0.id')).toBeUndefined();
  parse.mockRestore();
});
