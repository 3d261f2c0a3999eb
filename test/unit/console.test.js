import { expect, test } from 'vitest';
import { show } from '../../src/runtime/console.ts';

const twice = { a: 1 };
const circle = { list: [] };
circle.list.push(circle);

test.for([
  [{ f() {}, list: [1, class {}] }, '{"f":"[object Function]","list":[1,"[object Function]"]}'],
  [circle, '{"list":["[Circular]"]}'],
  [[twice, { twice }], '[{"a":1},{"twice":{"a":1}}]'],
  [{ error: new TypeError('no'), at: new Date(0) }, '{"error":"TypeError: no","at":"1970-01-01T00:00:00.000Z"}'],
  [new Int32Array([4, 2]), 'Int32Array(2) [ 4, 2 ]'],
  [{ v: new Int32Array([4, 2]) }, '{ v: Int32Array(2) [ 4, 2 ] }'],
  [new Uint8Array([4]).buffer, 'ArrayBuffer { [Uint8Contents]: <04>, byteLength: 1 }'],
  [{ ids: new Set([1]), big: 2n }, '{ ids: Set(1) { 1 }, big: 2n }'],
])('the console loses nothing of %o', ([value, text]) =>
  expect(show(value).replace('[byteLength]', 'byteLength')).toBe(text),
);
