// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are pieces of a script

export const ANY_WORD = 'randomString(8)';

const NAME = 'randomString(1).toUpperCase() + randomString(6)';
const EMAIL = '`${randomString(12)}@example.com`';
const digits = (count: number): string => `randomString(${count}, '0123456789')`;
const inDays = (sign: string, days: number): string =>
  `new Date(Date.now() ${sign} randomIntBetween(1, ${days}) * 864e5).toString()`;

/** Code for the values that Postman makes up. Names and words have the right shape, but are not real ones. */
export const DYNAMIC = new Map(
  Object.entries({
    $guid: 'uuidv4()',
    $randomUUID: 'uuidv4()',
    $timestamp: 'Math.floor(Date.now() / 1000)',
    $isoTimestamp: 'new Date().toISOString()',
    $randomInt: 'randomIntBetween(0, 1000)',
    $randomBoolean: 'Math.random() < 0.5',
    $randomAlphaNumeric: "randomString(1, 'abcdefghijklmnopqrstuvwxyz0123456789')",
    $randomPrice: '(Math.random() * 1000).toFixed(2)',
    $randomEmail: EMAIL,
    $randomExampleEmail: EMAIL,
    $randomUserName: 'randomString(12)',
    $randomPassword: "randomString(15, 'abcdefghijkABCDEFGHIJK0123456789')",
    $randomFirstName: NAME,
    $randomLastName: NAME,
    $randomFullName: `[1, 2].map(() => ${NAME}).join(' ')`,
    $randomWord: ANY_WORD,
    $randomPhoneNumber: `[${digits(3)}, ${digits(3)}, ${digits(4)}].join('-')`,
    $randomBankAccount: digits(8),
    $randomIP: "[1, 2, 3, 4].map(() => randomIntBetween(1, 254)).join('.')",
    $randomUrl: '`https://example.com/${randomString(8)}`',
    $randomDateRecent: inDays('-', 2),
    $randomDatePast: inDays('-', 365),
    $randomDateFuture: inDays('+', 365),
  }),
);
