import { listOf, recordOf, textOf } from './plan.ts';
import type { References } from './references.ts';

/** Optional properties are filled in only this deep, and so are those of a schema that holds itself. */
const OPTIONAL_DEPTH = 2;
const MAX_DEPTH = 12;
/** A few schemas that refer to each other can describe more values than fit in memory. */
const MAX_VALUES = 2000;

const FORMATS = new Map([
  ['date', '2025-01-31'],
  ['date-time', '2025-01-31T12:00:00Z'],
  ['time', '12:00:00Z'],
  ['email', 'user@example.com'],
  ['uuid', '00000000-0000-4000-8000-000000000001'],
  ['uri', 'https://example.com/'],
  ['url', 'https://example.com/'],
  ['hostname', 'example.com'],
  ['ipv4', '192.0.2.1'],
  ['ipv6', '2001:db8::1'],
  ['byte', 'dGV4dA=='],
]);

type Schema = Record<string, unknown>;

const numberOf = (value: unknown): number | undefined =>
  typeof value === 'number' || /^-?\d+(\.\d+)?$/.test(textOf(value)) ? Number(value) : undefined;

function sampleNumber(schema: Schema, isWhole: boolean): number {
  const step = numberOf(schema.multipleOf) || (isWhole ? 1 : undefined);
  // The exclusive bounds are switches up to OpenAPI 3.0, and numbers after it.
  const low = numberOf(schema.exclusiveMinimum) ?? numberOf(schema.minimum) ?? Number.NEGATIVE_INFINITY;
  const high = numberOf(schema.exclusiveMaximum) ?? numberOf(schema.maximum) ?? Number.POSITIVE_INFINITY;
  const isOpen = (bound: unknown): boolean => bound !== undefined && bound !== false;
  const fits = (value: number): boolean =>
    (isOpen(schema.exclusiveMinimum) ? value > low : value >= low) &&
    (isOpen(schema.exclusiveMaximum) ? value < high : value <= high);
  const tries = [1, low, low + (step ?? 1), high, high - (step ?? 1), (low + high) / 2].filter(Number.isFinite);
  return tries.map((value) => (step ? Math.ceil(value / step) * step : value)).find(fits) ?? 1;
}

function sampleText(schema: Schema): string {
  const shortest = Math.min(numberOf(schema.minLength) ?? 0, 1000);
  return FORMATS.get(textOf(schema.format)) ?? 'text'.padEnd(shortest, 'x').slice(0, numberOf(schema.maxLength));
}

/** Makes up values that fit schemas, from their examples where they have any. */
export class Samples {
  private readonly references: References;
  private left = 0;

  constructor(references: References) {
    this.references = references;
  }

  /** For a parameter or a media type. In Swagger 2, a parameter is its own schema. */
  of(holder: Schema): unknown {
    const [named] = Object.values(recordOf(holder.examples));
    this.left = MAX_VALUES;
    const given = holder.example ?? holder['x-example'] ?? this.references.follow(named).value;
    return given ?? this.sample(holder.schema ?? holder, 0);
  }

  /** A schema with what it takes from `allOf`, and from the first choice of `oneOf` or `anyOf`. */
  private flatten(given: unknown, depth = 0): Schema {
    const { allOf, oneOf, anyOf, ...own } = this.references.follow(given);
    if (depth > MAX_DEPTH || this.left-- < 0) return own;
    const choice = listOf(oneOf ?? anyOf).find((each) => recordOf(each).type !== 'null');
    const parts = [...[...listOf(allOf), choice ?? []].flat().map((each) => this.flatten(each, depth + 1)), own];
    const properties = parts.flatMap((part) => Object.entries(recordOf(part.properties)));
    return {
      ...Object.fromEntries(parts.flatMap((part) => Object.entries(part))),
      ...(properties.length > 0 && { properties: Object.fromEntries(properties) }),
      required: parts.flatMap((part) => listOf(part.required)),
    };
  }

  private sample(given: unknown, depth: number): unknown {
    const schema = this.flatten(given);
    const stated =
      schema.const ?? schema.example ?? listOf(schema.examples)[0] ?? schema.default ?? listOf(schema.enum)[0];
    if (stated !== undefined) return stated;
    const type =
      [schema.type].flat().find((each) => each !== 'null') ?? (schema.items ? 'array' : schema.properties && 'object');
    if (type === 'integer' || type === 'number') return sampleNumber(schema, type === 'integer');
    if (type === 'boolean') return true;
    const isSpent = depth > MAX_DEPTH || this.left < 0;
    if (type === 'array') {
      const length = isSpent ? 0 : Math.min(numberOf(schema.minItems) || (depth > OPTIONAL_DEPTH ? 0 : 1), 10);
      return Array.from({ length }, () => this.sample(schema.items, depth + 1));
    }
    if (type !== 'object') return sampleText(schema);
    const wanted = Object.entries(isSpent ? {} : recordOf(schema.properties)).filter(
      ([name, property]) =>
        (depth < OPTIONAL_DEPTH || listOf(schema.required).includes(name)) &&
        !this.references.follow(property).readOnly,
    );
    return Object.fromEntries(wanted.map(([name, property]) => [name, this.sample(property, depth + 1)]));
  }
}
