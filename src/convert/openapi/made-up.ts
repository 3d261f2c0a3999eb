import { createContext, Script } from 'node:vm';
import RandExp from 'randexp';
import { digitsOf } from '../digits.ts';
import { textOf } from '../plan.ts';

export type Schema = Record<string, unknown>;

const MAX_LENGTH = 10_000;
const PATTERN_TRIES = 60;
/** A pattern can take for ever to expand or to match. */
const PATTERN_TIMEOUT_MS = 1000;

/** By the format's name, in lower case and with only its letters and digits. */
const FORMATS: [name: RegExp, value: string][] = [
  [/^(date|fulldate|yyyymmdd)$/, '2025-01-31'],
  [/^(datetime|isodatetime|googledatetime|iso8601|rfc3339|timestamp)$/, '2025-01-31T12:00:00Z'],
  [/^(datetimelocal|localdatetime)$/, '2025-01-31T12:00:00'],
  [/^(httpdate|datetimerfc(1123|2822|7231))$/, 'Fri, 31 Jan 2025 12:00:00 GMT'],
  [/^(time|isotime)$/, '12:00:00Z'],
  [/^(partialtime|timelocal)$/, '12:00:00'],
  [/^duration$/, 'PT1H'],
  [/^googleduration$/, '1s'],
  [/^(unixtime|unixtimestamp)$/, '1738324800'],
  [/^(timezone|tzinfo)$/, 'UTC'],
  [/^(idn)?email$/, 'user@example.com'],
  [/^(uuid4?|guid)$/, '00000000-0000-4000-8000-000000000001'],
  [/^ulid$/, '01JJY4D0G00000000000000001'],
  [/^(uri|url|iri)(ref|reference|template)?$/, 'https://example.com/'],
  [/^urn$/, 'urn:example:1'],
  [/^((idn)?hostname|domain|fqdn)$/, 'example.com'],
  [/^(ip|ipv4|ipaddress)$/, '192.0.2.1'],
  [/^ipv6$/, '2001:db8::1'],
  [/^(ipv4)?cidr$/, '192.0.2.0/24'],
  [/^mac(address)?$/, '00:00:5e:00:53:01'],
  [/^(byte|base64)$/, 'dGV4dA=='],
  [/^base64url$/, 'dGV4dA'],
  [/^jsonpointer$/, '/text'],
  [/^jsonpointerurifragment$/, '#/text'],
  [/^relativejsonpointer$/, '0/text'],
  [/^json$/, '{}'],
  [/^(phone|phonenumber|e164)$/, '+12025550100'],
  [/^(currency|iso4217)$/, 'USD'],
  [/^(iso)?country(code)?$/, 'US'],
  [/^httpmethod$/, 'GET'],
  [/^char$/, 'a'],
  [/^(u?int(8|16|32|64)?|integer|number|decimal(128)?|double|float|snowflake)$/, '1'],
];

export function numberOf(value: unknown): number | undefined {
  const number = Number(digitsOf(value) ?? (textOf(value) || Number.NaN));
  return Number.isFinite(number) ? number : undefined;
}

/** Each `variant` gives another value where it can, for lists whose items must differ. */
export function madeUpNumber(schema: Schema, isWhole: boolean, variant: number): number {
  const step = numberOf(schema.multipleOf) || (isWhole ? 1 : undefined);
  // The exclusive bounds are switches up to OpenAPI 3.0, and numbers after it.
  const low = numberOf(schema.exclusiveMinimum) ?? numberOf(schema.minimum) ?? Number.NEGATIVE_INFINITY;
  const high = numberOf(schema.exclusiveMaximum) ?? numberOf(schema.maximum) ?? Number.POSITIVE_INFINITY;
  const isOpen = (bound: unknown): boolean => bound !== undefined && bound !== false;
  const fits = (value: number): boolean =>
    (isOpen(schema.exclusiveMinimum) ? value > low : value >= low) &&
    (isOpen(schema.exclusiveMaximum) ? value < high : value <= high);
  const tries = [1, low, low + (step ?? 1), high, high - (step ?? 1), (low + high) / 2].filter(Number.isFinite);
  const rounded = (value: number): number => (step ? Number((Math.ceil(value / step) * step).toPrecision(15)) : value);
  const first = tries.map(rounded).find(fits) ?? 1;
  return [first + variant * (step ?? 1)].find(fits) ?? first;
}

function compiled(pattern: string): RegExp {
  try {
    return new RegExp(pattern, 'u');
  } catch {
    return new RegExp(pattern);
  }
}

/** The first of `usual` and some texts made from the pattern that fits. It is the same on every run. */
function matching(pattern: string, usual: string, [shortest, longest]: [number, number], variant: number) {
  const test = compiled(pattern);
  const fits = (text: string): boolean => text.length >= shortest && text.length <= longest && test.test(text);
  if (fits(usual)) return usual;
  // The generator knows neither Unicode's classes nor the names of groups.
  const maker = new RandExp(pattern.replace(/\\p\{L\w?\}/g, '\\w').replace(/\(\?<\w+>/g, '('));
  maker.defaultRange.subtract(32, 47);
  let state = variant + 1;
  for (let attempt = 0; attempt < PATTERN_TRIES; attempt++) {
    maker.max = attempt % 2 === 0 ? Math.max(shortest, 8) : Math.min(longest, shortest + attempt);
    maker.randInt = (from, to) => {
      state = (state * 48_271) % 2_147_483_647;
      return from + (state % (to - from + 1));
    };
    const text = maker.gen();
    if (text !== '' && fits(text)) return text;
  }
  return undefined;
}

/** Makes up texts that fit a schema's format, length and pattern. */
export class Texts {
  private readonly made = new Map<string, string | undefined>();
  private readonly context = createContext();
  private readonly script = new Script('work()');

  /** Undefined if no text was found that fits the pattern. */
  of(schema: Schema, variant: number): string | undefined {
    const shortest = Math.min(numberOf(schema.minLength) ?? 0, MAX_LENGTH);
    const longest = Math.min(numberOf(schema.maxLength) ?? MAX_LENGTH, MAX_LENGTH);
    const format = (textOf(schema.format) || textOf(schema.contentEncoding)).toLowerCase().replace(/[^a-z\d]/g, '');
    const plain = `${variant || ''}text`.padEnd(shortest, 'x').slice(0, longest);
    const usual = FORMATS.find(([name]) => name.test(format))?.[1] ?? plain;
    const pattern = textOf(schema.pattern);
    if (pattern === '') return usual;
    const key = JSON.stringify([pattern, usual, shortest, longest, variant]);
    if (!this.made.has(key))
      this.made.set(
        key,
        this.inTime(() => matching(pattern, usual, [shortest, longest], variant)),
      );
    return this.made.get(key);
  }

  private inTime(work: () => string | undefined): string | undefined {
    try {
      return this.script.runInContext(Object.assign(this.context, { work }), { timeout: PATTERN_TIMEOUT_MS });
    } catch {
      // The pattern is of another dialect, or too slow.
      return undefined;
    }
  }
}
