import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { faker as module } from '../../src/modules/faker/index.ts';

const { Faker } = module;
const NAMES = Object.keys(module.zen);
const REQUIRED = {
  ...Object.fromEntries(['float32Range', 'float64Range', 'intRange'].map((name) => [name, [3, 5]])),
  ...Object.fromEntries(
    ['randomInt', 'randomUint', 'shuffleInts', 'randomString', 'shuffleStrings'].map((name) => [name, [[1, 2]]]),
  ),
  ...{
    digitN: [3],
    letterN: [3],
    lexify: ['a?'],
    numerify: ['a#'],
    teams: [
      ['a', 'b', 'c'],
      ['x', 'y'],
    ],
  },
};
const many = (make) => Array.from({ length: 200 }, make);

test('every generator gives values that vary, and that repeat for a seed', () => {
  const draw = (seed) => {
    const faker = new Faker(seed);
    return NAMES.filter((name) => !/^(past|future)Time$|^dateRange$/.test(name)).map((name) => [
      name,
      Array.from({ length: 20 }, () => JSON.stringify(faker.call(name, ...(REQUIRED[name] ?? [])))),
    ]);
  };
  const drawn = draw(11);
  expect(draw(11)).toEqual(drawn);
  expect(drawn.filter(([, values]) => /undefined|[:,]null|NaN|\{\{|""/.test(`,${values.map(String)}`))).toEqual([]);
  expect(drawn.filter(([, values]) => new Set(values).size === 1).map(([name]) => name)).toEqual(['imageUrl']);
});

test('the types declare each generator, in its category', () => {
  const types = readFileSync(new URL('../../types/x/faker.d.ts', import.meta.url), 'utf8');
  const declared = [...types.matchAll(/^ {2}export interface (\w+)Generators \{\n(.*?)^ {2}\}/gms)].flatMap(
    ([, category, body]) => [...body.matchAll(/^ {4}(\w+)\(/gm)].map(([, name]) => `${category.toLowerCase()}.${name}`),
  );
  const categories = Object.keys(module).filter((name) => !/^(zen|number|string|call|Faker)$/.test(name));
  expect(declared.sort()).toEqual(
    categories.flatMap((each) => Object.keys(module[each]).map((name) => `${each}.${name}`)).sort(),
  );
  expect(declared).toHaveLength(NAMES.length);
});

test('values pass the checks that servers make', () => {
  const { zen } = new Faker(3);
  const luhn = (text) =>
    [...text]
      .reverse()
      .reduce((sum, digit, place) => sum + (place % 2 ? [0, 2, 4, 6, 8, 1, 3, 5, 7, 9][digit] : +digit), 0) % 10;
  expect(many(() => luhn(zen.creditCard().Number))).toEqual(many(() => 0));
  expect(many(() => luhn(zen.isin().replace(/[A-Z]/g, (sign) => Number.parseInt(sign, 36))))).toEqual(many(() => 0));
  expect(zen.creditCardNumber(['visa'], ['411111'], true)).toMatch(/^4111 11\d\d \d{4} \d{4}$/);
  for (const email of many(zen.email)) expect(email).toMatch(/^[a-z]+@[a-z]+\.[a-z]+$/);
  for (const password of many(() => zen.password(true, false, true, true, true, 4)))
    expect(password).toMatch(/^(?=.*[a-z])(?=.*\d)(?=.*[^a-z\d ])(?=.+ .).{4}$/);
  expect(new Set(many(() => zen.intRange(3, 5)))).toEqual(new Set([3, 4, 5]));
  const day = '2030-02-03T16:05:06Z';
  expect(['RFC1123', 'ANSIC', "dd/MM/yy h:mm a 'at'"].map((format) => zen.dateRange(day, day, format))).toEqual([
    'Sun, 03 Feb 2030 16:05:06 UTC',
    'Sun Feb  3 16:05:06 2030',
    '03/02/30 4:05 PM at',
  ]);
  const person = zen.person();
  expect([person.first_name, person.credit_card.number, person.ssn]).toEqual([
    person.FirstName,
    person.CreditCard.Number,
    person.SSN,
  ]);
});

test('a wrong argument is named', () => {
  const { zen } = new Faker(3);
  expect(() => zen.intRange(1)).toThrow('faker: intRange(): max must be a number.');
  expect(() => zen.paragraph(1e4, 1e4)).toThrow('must be from 0 to');
  expect(() => zen.date('YYYY')).toThrow('no field "Y"');
  expect(() => new Faker('abc')).toThrow('seed');
});
