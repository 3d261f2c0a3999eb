// Numbers that carry a check digit have the right one, so that a server's validation takes them.

import {
  between,
  type Category,
  digits,
  fraction,
  lib,
  listOf,
  oneOf,
  pick,
  rangeOf,
  record,
  times,
} from './source.ts';

const CARDS: Record<string, { label: string; starts: string[]; length: number }> = {
  visa: { label: 'Visa', starts: ['4'], length: 16 },
  mastercard: { label: 'Mastercard', starts: ['51', '52', '53', '54', '55'], length: 16 },
  'american-express': { label: 'American Express', starts: ['34', '37'], length: 15 },
  'diners-club': { label: 'Diners Club', starts: ['36', '38'], length: 14 },
  discover: { label: 'Discover', starts: ['6011', '65'], length: 16 },
  jcb: { label: 'JCB', starts: ['353', '356'], length: 16 },
  unionpay: { label: 'UnionPay', starts: ['62'], length: 16 },
  maestro: { label: 'Maestro', starts: ['5018', '6759'], length: 16 },
  elo: { label: 'Elo', starts: ['401178', '636368'], length: 16 },
  hiper: { label: 'Hiper', starts: ['637095'], length: 16 },
  hipercard: { label: 'Hipercard', starts: ['606282'], length: 16 },
};
const anyCard = () => pick(Object.values(CARDS));

/** The digit that brings a weighted sum of `values` to a multiple of ten. Places count from the right. */
const checkDigit = (values: number[], weigh: (value: number, place: number) => number): number =>
  (10 - (values.toReversed().reduce((sum, value, place) => sum + weigh(value, place), 0) % 10)) % 10;

const doubling = (value: number, place: number): number => {
  const weighed = place % 2 === 0 ? 2 * value : value;
  return Math.floor(weighed / 10) + (weighed % 10);
};
const valuesOf = (text: string): number[] => [...text].map((sign) => Number.parseInt(sign, 36));

function cardNumber({ starts, length } = anyCard(), start = pick(starts)): string {
  const body = start + digits(Math.max(0, length - 1 - start.length));
  return body + checkDigit(valuesOf(body), doubling);
}

function cardOf(type: unknown): (typeof CARDS)[string] {
  const name = String(type).toLowerCase().replace(' ', '-');
  if (name === 'all') return anyCard();
  if (!Object.hasOwn(CARDS, name)) throw new TypeError(`types must be among ${Object.keys(CARDS).join(', ')}`);
  return CARDS[name]!;
}

const grouped = (number: string, gap: string): string => number.replace(/.{4}(?=.)/g, `$&${gap}`);
const month = (): string => String(between(1, 12)).padStart(2, '0');
const year = (): string => String(new Date().getUTCFullYear() + between(1, 10)).slice(2);
const base58 = (length: number): string =>
  times(length, () => pick([...'123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz'])).join('');
const isGiven = (list: unknown): boolean => list !== undefined && list !== null && String(list) !== '';

function price(min?: unknown, max?: unknown): number {
  const range = rangeOf(min, max, [0, 1000]);
  return Math.max(range[0], Math.floor(fraction(...range) * 100) / 100);
}

export const payment = {
  achAccountNumber: () => digits(12),
  achRoutingNumber: () => lib.finance.routingNumber(),
  bitcoinAddress: () => lib.finance.bitcoinAddress(),
  bitcoinPrivateKey: () => `5${pick([...'HJK'])}${base58(49)}`,
  creditCard() {
    const card = anyCard();
    const Cvv = digits(card.length === 15 ? 4 : 3);
    return record({ Type: card.label, Number: cardNumber(card), Exp: `${month()}/${year()}`, Cvv });
  },
  creditCardCVV: () => digits(3),
  creditCardExp: () => `${month()}/${year()}`,
  creditCardExpMonth: month,
  creditCardExpYear: year,
  creditCardNumber(types, bins, gaps) {
    const card = isGiven(types) ? pick(listOf('types', types).map(cardOf)) : anyCard();
    const start = isGiven(bins) ? String(pick(listOf('bins', bins))) : undefined;
    if (start !== undefined && !/^\d+$/.test(start)) throw new TypeError('bins must be digits');
    return grouped(cardNumber(card, start), gaps ? ' ' : '');
  },
  creditCardNumberFormatted: () => grouped(cardNumber(pick([CARDS.visa, CARDS.mastercard])), '-'),
  creditCardType: () => anyCard().label,
  currency() {
    const { code, name } = lib.finance.currency();
    return record({ Short: code, Long: name });
  },
  currencyLong: () => lib.finance.currencyName(),
  currencyShort: () => lib.finance.currencyCode(),
  price,
} satisfies Category;

function cusip(): string {
  const body = lib.string.alphanumeric({ length: 8, casing: 'upper' });
  return body + checkDigit(valuesOf(body), doubling);
}

export const finance = {
  cusip,
  isin() {
    const body = lib.location.countryCode() + cusip();
    return body + checkDigit(valuesOf(valuesOf(body).join('')), doubling);
  },
} satisfies Category;

const productFeature = oneOf(
  'adjustable, compact, cordless, dishwasher-safe, durable, energy-saving, foldable, lightweight, portable, ' +
    'rechargeable, recyclable, scratch-resistant, stackable, washable, waterproof, wireless',
);

function productUpc(): string {
  const body = `0${digits(10)}`;
  return body + checkDigit(valuesOf(body), (value, place) => (place % 2 === 0 ? 3 * value : value));
}

const some = (make: () => string): string[] => [...new Set(times(between(1, 4), make))];

export const product = {
  product: () =>
    record({
      Name: lib.commerce.productName(),
      Description: lib.commerce.productDescription(),
      Categories: some(() => lib.commerce.department()),
      Price: price(3, 100),
      Features: some(productFeature),
      Color: lib.color.human(),
      Material: lib.commerce.productMaterial(),
      UPC: productUpc(),
    }),
  productCategory: () => lib.commerce.department(),
  productDescription: () => lib.commerce.productDescription(),
  productFeature,
  productMaterial: () => lib.commerce.productMaterial(),
  productName: () => lib.commerce.productName(),
  productUpc,
} satisfies Category;
