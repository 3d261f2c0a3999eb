import { isCredential } from '../../base/redaction.ts';
import { type Body, decoded, type Pair, percentEncoded, type Step } from '../plan.ts';
import type { Variables } from '../variables.ts';
import { isInteger, nounsOf, subjectOf } from './shapes.ts';

/** One value that a request sends, without its encoding. */
export interface Field {
  /** Empty for a segment of a path. */
  name: string;
  value: string;
  place: 'path' | 'query' | 'body' | 'header' | 'cookie';
  /** What the value is about, by its name or else by what holds it. */
  nouns: string[];
  /** It is a piece of the value of that name. */
  isPiece?: boolean;
}

export interface Visitor {
  /** The text to send in place of the value, if any. */
  replace(field: Field): string | undefined;
  /** Neither the value nor anything inside it was replaced. */
  keep?(field: Field): void;
  /** The text to send in place of the origin of a URL that is a value, such as one to return to. */
  origin?(origin: string): string;
}

/** How often a value may be wrapped in another, as a URL to return to is. */
const MAX_DEPTH = 4;
const CONSTANT_HEADER = /^(:.*|accept.*|user-agent|content-.*|cache-control|pragma|connection|origin)$/i;
const URL_PARTS = /^((?:https?:)?\/\/[^/?#]*)?([^?#]*)(.*)$/is;
/** Tokens in free text, and then the ids in one token. */
const PIECES = [/[\w.~+/=%-]{8,}/g, /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[a-z\d]{8,}/gi];

const inQuotes = (expression: string): string => `JSON.stringify(${expression}).slice(1, -1)`;

const asNumber = (expression: string): string => /^String\((.*)\)$/.exec(expression)?.[1] ?? `Number(${expression})`;

/** Named values in text that is sent as it stands. Each pattern gives what leads up to the value, its name, and it. */
const NAMED: [pattern: RegExp, encode?: (expression: string) => string][] = [
  [/("([^"\\\n]{1,100})"\s*:\s*\[?")([^"\\]+)(?=")/g, inQuotes],
  [/((?<=[({,\s])"?(\w{1,100})"?\s*:\s*\[?)(\d+)(?=\s*[,)}\]])/g],
  [/((?<=[({,\s])(\w{1,100})\s*:\s*")([^"\\]+)(?=")/g, inQuotes],
  [/(; name="([^"]{1,100})"\r?\n\r?\n)([^\r\n]+)/g],
  [/(<(?:\w+:)?([\w.-]{1,100})(?:\s[^<>]{0,300})?>)([^<\s][^<]*)(?=<\/)/g],
];

/** Offers each value of a request to a visitor, and writes what it answers in the encoding of that place. */
export class FieldMapper {
  private readonly variables: Variables;
  private readonly visitor: Visitor;
  private depth = 0;
  /** What the request is about. */
  private subject: string[] = [];

  constructor(variables: Variables, visitor: Visitor) {
    this.variables = variables;
    this.visitor = visitor;
  }

  step(step: Step): Step {
    this.subject = subjectOf(URL_PARTS.exec(step.url)![2]!.split('/'));
    const url = this.url(step.url);
    const body = step.body && this.body(step.body);
    const headers = step.headers.map((header) => this.header(header));
    const cookies = step.cookies?.map(([name, value]): Pair => [name, this.encoded(name, value, 'cookie')]);
    return { ...step, url, body, headers, cookies };
  }

  private field(name: string, value: string, place: Field['place'], owner = this.subject): Field {
    const nouns = nounsOf(name);
    return { name, value, place, nouns: nouns.length > 0 ? nouns : owner };
  }

  private value(field: Field): string {
    const { value } = field;
    if (value === '' || this.variables.has(value)) return value;
    const whole = this.visitor.replace(field);
    if (whole !== undefined) return whole;
    this.depth++;
    const result = this.depth > MAX_DEPTH ? value : this.inside(field);
    this.depth--;
    if (result === value) this.visitor.keep?.(field);
    return result;
  }

  private inside(field: Field): string {
    const { name, value, place } = field;
    if (/^(https?:\/)?\/\S*$/i.test(value)) {
      // A URL with a query must stay plain text, so that the credentials in it are found.
      const origin = (place !== 'header' && /^https?:\/\/[^/?#@]+(?=[^?#@]*$)/i.exec(value)?.[0]) || '';
      return (origin && (this.visitor.origin?.(origin) ?? origin)) + this.url(value).slice(origin.length);
    }
    if (/^[\w.%[\]-]+=[^=\s]\S*$/.test(value)) return this.pairs(value, place);
    // Two tokens can start alike, and a credential must stay whole to be recognised.
    if (isCredential(name) || /^eyJ[\w.=-]*$|^[a-z\d+/]+=*$/i.test(value)) return value;
    const named = NAMED.reduce(
      (text, [pattern, encode]) =>
        text.replace(pattern, (whole, lead: string, key: string, inner: string) => {
          if (this.variables.has(inner)) return whole;
          const result = this.value(this.field(key, inner, place));
          return lead + (encode === undefined ? result : this.variables.wrap(result, encode));
        }),
      value,
    );
    return PIECES.reduce(
      (text, pattern) =>
        text.replace(pattern, (piece) =>
          piece === value || this.variables.has(piece)
            ? piece
            : (this.visitor.replace({ ...field, value: piece, isPiece: true }) ?? piece),
        ),
      named,
    );
  }

  /** A value in percent-encoding. It is left as it was written unless something in it changes. */
  private encoded(name: string, written: string, place: Field['place'], owner?: string[]): string {
    const isSpaced = place === 'query' || place === 'body';
    const plain = decoded(isSpaced ? written.replaceAll('+', ' ') : written) ?? written;
    const result = this.value(this.field(name, plain, place, owner));
    if (result === plain) return written;
    // Digits need no encoding, and where the page used none, the server may expect none.
    const isBare = isInteger(plain) || (!isSpaced && written === plain && percentEncoded(plain) !== plain);
    if (isBare || this.variables.has(plain)) return result;
    return this.variables.inUrl(percentEncoded(result));
  }

  private pairs(text: string, place: Field['place']): string {
    return text.replace(
      /(?<=^|[?&#])([^=&?#]*)=([^&#]+)/g,
      (_, name: string, value: string) => `${name}=${this.encoded(decoded(name) ?? name, value, place)}`,
    );
  }

  /** Where a request goes never depends on what a server has said, so the origin is left alone. */
  private url(url: string): string {
    const [, origin = '', path, query] = URL_PARTS.exec(url)!;
    const segments = path!.split('/').map((segment, index, all) => {
      const [, stem, ending = ''] = /^(\d+)(\.[a-z]+|-[a-z][\w-]*)$/.exec(segment) ?? [];
      const owner = nounsOf(all[index - 1] ?? '');
      const whole = this.encoded('', segment, 'path', owner);
      return whole === segment && stem !== undefined ? this.encoded('', stem, 'path', owner) + ending : whole;
    });
    return origin + segments.join('/') + this.pairs(query!, 'query');
  }

  private header([name, value]: Pair): Pair {
    if (CONSTANT_HEADER.test(name)) return [name, value];
    const scheme = (/authorization$/i.test(name) && /^[a-z][\w-]{0,19} +/i.exec(value)?.[0]) || '';
    return [name, scheme + this.value(this.field(name, value.slice(scheme.length), 'header'))];
  }

  private json(value: unknown, name: string, owner: string[]): unknown {
    if (typeof value === 'string') return this.value(this.field(name, value, 'body', owner));
    if (typeof value === 'number') {
      const result = this.value(this.field(name, String(value), 'body', owner));
      return result === String(value) ? value : this.variables.wrap(result, asNumber);
    }
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((each) => this.json(each, name, owner));
    const { nouns } = this.field(name, '', 'body', owner);
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, this.json(each, key, nouns)]));
  }

  private body(body: Body): Body {
    const text = (name: string, value: string): string => this.value(this.field(name, value, 'body'));
    switch (body.kind) {
      case 'text':
        return { ...body, text: text('', body.text) };
      case 'json':
        return { ...body, value: this.json(body.value, '', this.subject) };
      case 'form':
        return { ...body, fields: body.fields.map(([name, value]) => [name, text(name, value)]) };
      case 'multipart':
        return {
          ...body,
          parts: body.parts.map((part) => ('text' in part ? { ...part, text: text(part.name, part.text) } : part)),
        };
      default:
        return body;
    }
  }
}

/** Every value that a request sends, and every piece of one. */
export function fieldsOf(step: Step, variables: Variables): Field[] {
  const fields: Field[] = [];
  new FieldMapper(variables, { replace: (field) => void fields.push(field) }).step(step);
  return fields;
}
