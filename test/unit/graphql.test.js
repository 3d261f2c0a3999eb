import fc from 'fast-check';
import { expect, test } from 'vitest';
import { operationsIn } from '../../src/modules/http/graphql-document.ts';

const names = (document) => operationsIn(document).map(({ type, name }) => `${type} ${name}`);

test.each([
  ['query GetUser($id: ID! = "}") { user(id: $id) { name } }', ['query GetUser']],
  ['{ products(first: 5) { id } }', ['query products']],
  ['mutation ($in: In = { a: 1 }) @traced { pay(input: $in) }', ['mutation pay']],
  [
    '# query Old {\nfragment F on User { id }\nquery A { ...F } subscription B { b(s: """ ) \\""" """) }',
    ['query A', 'subscription B'],
  ],
  ['query Broken { user {', ['query Broken']],
  ['red shoes', []],
  ['query optimizer', []],
  ['rate(http_total{job="api"}[5m])', []],
  ['} {', []],
])('the operations of %j', (document, expected) => {
  expect(names(document)).toEqual(expected);
});

test('no string or comment changes the name of an operation', () => {
  fc.assert(
    fc.property(fc.string(), (text) => {
      expect(names(`#${text}\nquery A($a: S = ${JSON.stringify(text)}) { b(c: ${JSON.stringify(text)}) }`)).toEqual([
        'query A',
      ]);
    }),
  );
});
