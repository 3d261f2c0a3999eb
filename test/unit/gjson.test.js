import fc from 'fast-check';
import { expect, test } from 'vitest';
import { queryJson } from '../../src/modules/http/gjson/query.ts';

const shop = {
  owner: { name: 'Ada', 'e.mail': 'ada@example.test' },
  '@type': 'Shop',
  tags: ['new', 'local', 'open'],
  orders: [
    { id: 1, city: 'Oslo', total: 30, paid: true, items: ['cup', 'pot'] },
    { id: 2, city: 'Lima', total: 75.5, paid: false, items: ['pot'] },
    { id: 3, city: 'Oslo', total: 12, paid: '1', items: [], note: null },
  ],
  raw: '{"deep":[1]}',
};

test.each([
  ['owner.name', 'Ada'],
  ['owner.e\\.mail', 'ada@example.test'],
  ['@type', 'Shop'],
  ['tags.1', 'local'],
  ['tags.#', 3],
  ['own*.n?me', 'Ada'],
  ['orders.#.id', [1, 2, 3]],
  ['orders.#.items.#', [2, 1, 0]],
  ['orders.#.items.0', ['cup', 'pot']],
  ['orders.#.id|0', 1],
  ['orders.#(city=="Oslo").id', 1],
  ['orders.#(city="Oslo")#.id', [1, 3]],
  ['orders.#[city!="Oslo"].id', 2],
  ['orders.#(total>=75.5).id', 2],
  ['orders.#(total<30)#|#', 1],
  ['orders.#(city%"L*").id', 2],
  ['orders.#(city!%"L*")#.id', [1, 3]],
  ['orders.#(paid==true)#.id', [1]],
  ['orders.#(paid==~true)#.id', [1, 3]],
  ['orders.#(note==~*)#.id', [3]],
  ['orders.#(items.#(=="pot"))#.id', [1, 2]],
  ['orders.#(city=="Rome")#', []],
  ['tags.#(%"*o*")#', ['local', 'open']],
  ['orders.2.note', null],
  ['tags.@reverse.0', 'open'],
  ['orders.#.items|@flatten', ['cup', 'pot', 'pot']],
  ['owner.@keys', ['name', 'e.mail']],
  ['raw.@fromstr.deep.0', 1],
  ['@dig:city', ['Oslo', 'Lima', 'Oslo']],
  ['{"id":orders.#.id,"city":orders.#.city}.@group.1', { id: 2, city: 'Lima' }],
  ['{owner.name,"n":tags.#,"v":!2.5,nothing}', { name: 'Ada', n: 3, v: 2.5 }],
  ['[tags.0,orders.1.id]', ['new', 2]],
  ['owner.age', undefined],
  ['tags.7', undefined],
  ['tags.length', undefined],
  ['owner.constructor', undefined],
  ['orders.#(id==9).city', undefined],
])('%s', (path, expected) => expect(queryJson(shop, path)).toEqual(expected));

test('a path of escaped keys finds what is under them', () => {
  fc.assert(
    fc.property(fc.array(fc.string(), { minLength: 1, maxLength: 5 }), fc.jsonValue(), (keys, value) => {
      const root = keys.reduceRight((inner, key) => ({ [key]: inner }), value);
      expect(queryJson(root, keys.map((key) => key.replace(/\W/g, '\\$&')).join('.'))).toBe(value);
    }),
    { numRuns: 500 },
  );
});

test('no path throws or changes the document', () => {
  const piece = fc.constantFrom(
    ...'.|#()[]{}"\\*?!=<%~,:@0'.split(''),
    'orders',
    'id',
    '@reverse',
    '@join',
    '@dig:',
    '@group',
  );
  const before = JSON.stringify(shop);
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      queryJson(shop, pieces.join(''));
      return JSON.stringify(shop) === before;
    }),
    { numRuns: 3000 },
  );
});
