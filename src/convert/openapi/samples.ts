import { parsedJson } from '../bodies.ts';
import { digitsOf, parseWithDigits } from '../digits.ts';
import type { Differences } from '../notes.ts';
import { listOf, recordOf, textOf } from '../plan.ts';
import { madeUpNumber, numberOf, type Schema, Texts } from './made-up.ts';
import type { References } from './references.ts';

/** Optional properties are filled in only this deep, and so are those of a schema that holds itself. */
const OPTIONAL_DEPTH = 2;
const MAX_DEPTH = 12;
const MAX_EXAMPLE_DEPTH = 40;
const MAX_ITEMS = 100;
/** A few schemas that refer to each other can describe more values than fit in memory. */
const MAX_VALUES = 2000;
const MAX_EXAMPLE_VALUES = 50_000;

const UNFIT = 'No value was found that fits the pattern %s. Put one in where the script has "text".';

const typesOf = (schema: Schema): unknown[] => [schema.type ?? []].flat().filter((each) => each !== 'null');

const typeOf = (schema: Schema): unknown =>
  typesOf(schema)[0] ??
  (schema.items || schema.prefixItems
    ? 'array'
    : (schema.properties || schema.additionalProperties || listOf(schema.required).length > 0) && 'object');

/** An example may be JSON that is written out as text. */
export const parsedExample = (value: unknown): unknown =>
  typeof value === 'string' && parsedJson(value) !== undefined ? parseWithDigits(value) : value;

/** Makes up values that fit schemas, from their examples where they have any. */
export class Samples {
  private readonly references: References;
  private readonly differences: Differences;
  private readonly texts = new Texts();
  private left = 0;
  private exampleValuesLeft = 0;

  constructor(references: References, differences: Differences) {
    this.references = references;
    this.differences = differences;
  }

  /** For a parameter or a media type. In Swagger 2, a parameter is its own schema. */
  of(holder: Schema): unknown {
    [this.left, this.exampleValuesLeft] = [MAX_VALUES, MAX_EXAMPLE_VALUES];
    const named = Object.values(recordOf(holder.examples)).map(
      (each) => recordOf(each).dataValue ?? recordOf(each).value,
    );
    const given = holder.example ?? holder['x-example'] ?? named.find((each) => each !== undefined);
    const schema = 'schema' in holder ? holder.schema : holder;
    return given === undefined ? this.sample(schema, 0) : this.typed(given, schema, 0);
  }

  /** The schema of a field of a form, or of its items. */
  field(form: unknown, name: string): Schema {
    this.left = MAX_VALUES;
    const schema = this.flatten(recordOf(this.flatten(form).properties)[name]);
    return schema.items ? this.flatten(schema.items) : schema;
  }

  /** A schema with what it takes from `allOf`, and from the first choice of `oneOf` and of `anyOf`. */
  private flatten(given: unknown, depth = 0): Schema {
    const { allOf, oneOf, anyOf, ...own } = recordOf(given);
    if ((allOf ?? oneOf ?? anyOf) === undefined || depth > MAX_DEPTH || this.left-- < 0) return own;
    const choices = [oneOf, anyOf].map((list) => listOf(list).find((each) => each && recordOf(each).type !== 'null'));
    const parts = [...listOf(allOf), ...choices].map((each) => this.flatten(each, depth + 1));
    parts.push(own, this.discriminated(recordOf(own.discriminator), choices[0] ?? choices[1]));
    const properties = new Map<string, unknown>();
    for (const [name, each] of parts.flatMap((part) => Object.entries(recordOf(part.properties))))
      properties.set(name, properties.has(name) ? { allOf: [properties.get(name), each] } : each);
    const merged = Object.fromEntries(parts.flatMap((part) => Object.entries(part)));
    // A value must be one that every part allows. The other choices are open too, so a choice's own value gives way.
    const lists = parts.map((part) => listOf(part.enum)).filter((list) => list.length > 0);
    const shared = lists.at(-1)?.filter((each) => lists.every((list) => list.includes(each))) ?? [];
    if (shared.length > 0) merged.enum = shared;
    if (listOf(own.enum).length > 0 && own.const === undefined) merged.const = undefined;
    // The example of one part lacks the fields of the others.
    if (parts.filter((part) => part.properties).length > 1)
      Object.assign(merged, { example: own.example, examples: own.examples });
    return {
      ...merged,
      ...(properties.size > 0 && { properties: Object.fromEntries(properties) }),
      required: parts.flatMap((part) => listOf(part.required)),
    };
  }

  /** The field that tells a server which of the choices it gets. */
  private discriminated({ propertyName, mapping }: Schema, choice: unknown): Schema {
    const lastPart = (reference: unknown): string => textOf(reference).replace(/^.*\/|\.(ya?ml|json)$/g, '');
    const name = lastPart(this.references.nameOf(choice));
    if (typeof propertyName !== 'string' || name === '') return {};
    const mapped = Object.entries(recordOf(mapping)).find(([, target]) => lastPart(target) === name)?.[0];
    const field = mapped === undefined ? { default: name } : { example: mapped };
    return { properties: { [propertyName]: field }, required: [propertyName] };
  }

  /** A copy of an example. YAML reads 01234 and true as no strings, so the schema says where they are. */
  private typed(example: unknown, given: unknown, depth: number): unknown {
    if (depth > MAX_EXAMPLE_DEPTH || this.exampleValuesLeft-- < 0) return null;
    const schema = this.flatten(given);
    const { oneOf, anyOf } = recordOf(given);
    const types = [schema, ...listOf(oneOf ?? anyOf).map((each) => this.flatten(each))].flatMap(typesOf);
    const isOnly = (type: string): boolean => types.length > 0 && types.every((each) => each === type);
    const value = isOnly('object') || isOnly('array') ? parsedExample(example) : example;
    if (value === null || value === undefined) return value;
    if (Array.isArray(value)) return value.map((each) => this.typed(each, schema.items, depth + 1));
    const typed = typeof value === 'object' ? digitsOf(value) : String(value);
    if (typed !== undefined) {
      if (isOnly('array')) return [this.typed(value, schema.items, depth + 1)];
      return isOnly('string') ? typed : value;
    }
    const properties = recordOf(schema.properties);
    const schemaOf = (key: string): unknown =>
      Object.hasOwn(properties, key) ? properties[key] : schema.additionalProperties;
    return Object.fromEntries(
      Object.entries(value).map(([key, each]) => [key, this.typed(each, schemaOf(key), depth + 1)]),
    );
  }

  /** Undefined for a schema whose `$ref` is broken. */
  private sample(given: unknown, depth: number, variant = 0): unknown {
    if (given === undefined) return undefined;
    this.left--;
    const schema = this.flatten(given);
    const allowed = listOf(schema.enum).filter((each) => each !== null);
    const offered = [schema.example, schema['x-example'], listOf(schema.examples)[0], schema.default].find(
      (each) => each !== undefined && each !== null && (allowed.length === 0 || allowed.includes(each)),
    );
    const stated = schema.const ?? (variant === 0 ? offered : undefined) ?? allowed[variant % allowed.length];
    if (stated !== undefined) return this.typed(stated, given, 0);
    const type = typeOf(schema);
    if (type === 'integer' || type === 'number') return madeUpNumber(schema, type === 'integer', variant);
    if (type === 'boolean') return variant % 2 === 0;
    if (type === 'array') return this.list(schema, depth);
    if (type === 'object') return this.object(schema, depth, variant);
    if (schema.type === 'null') return null;
    const text = this.texts.of(schema, variant);
    if (text === undefined) this.differences.add(UNFIT, textOf(schema.pattern));
    return text ?? 'text';
  }

  private list(schema: Schema, depth: number): unknown[] {
    if (depth > MAX_DEPTH || this.left < 0) return [];
    const first = listOf(schema.prefixItems ?? schema.items);
    const wanted = Math.max(numberOf(schema.minItems) || (depth > OPTIONAL_DEPTH ? 0 : 1), first.length);
    const length = Math.min(wanted, numberOf(schema.maxItems) ?? MAX_ITEMS, MAX_ITEMS);
    const items = 'items' in schema ? schema.items : {};
    return Array.from({ length }, (_, at) =>
      this.sample(first[at] ?? items, depth + 1, schema.uniqueItems ? at : 0),
    ).filter((each) => each !== undefined);
  }

  private object(schema: Schema, depth: number, variant: number): Schema {
    if (depth > MAX_DEPTH) return {};
    const required = listOf(schema.required).map(String);
    const properties = new Map(Object.entries(recordOf(schema.properties)));
    const other = recordOf(schema.additionalProperties);
    for (const name of required) if (!properties.has(name)) properties.set(name, other);
    const fewest = Math.min(numberOf(schema.minProperties) ?? 0, MAX_ITEMS);
    for (let count = properties.size; count < fewest; count++) properties.set(`key${count + 1}`, other);
    const fields: [string, unknown][] = [];
    for (const [name, property] of properties) {
      const isRequired = required.includes(name) || fields.length < fewest;
      // What is required gets a second allowance, so that optional fields cannot crowd it out.
      if (this.left < (isRequired ? -MAX_VALUES : 0) || !(isRequired || depth < OPTIONAL_DEPTH)) continue;
      const { readOnly, deprecated } = this.flatten(property);
      const value = readOnly || (deprecated && !isRequired) ? undefined : this.sample(property, depth + 1, variant);
      if (value !== undefined) fields.push([name, value]);
    }
    return Object.fromEntries(fields);
  }
}
