import { isCredential } from '../base/redaction.ts';
import { splitPair } from '../base/text.ts';
import { isForm, parsedJson } from './bodies.ts';
import { Literals } from './code.ts';
import { JSON_SCALARS } from './digits.ts';
import { listed } from './notes.ts';
import { type Body, decoded, headerOf, type Pair, percentEncoded, type Step } from './plan.ts';
import { mapTexts, replaceValues } from './replace-values.ts';
import { holdsSecret } from './secret-names.ts';
import type { Variables } from './variables.ts';

/** A shorter value is too likely to turn up by chance. */
const MIN_TRACED_LENGTH = 8;
/** How many times over a parameter may be encoded, as a URL to return to is inside another. */
const MAX_DEPTH = 3;
const USER_INFO = /(?<=^https?:\/\/)([^/?#:]*):?([^/?#]*)@/i;
const PASSWORD_IN_URL = /(?<=:\/\/[^\s/?#:@]{0,100}:)[^\s/?#@"]{1,200}(?=@)/g;
/** Whatever an object of such a name holds is secret. One named `session` or `auth` mostly holds settings. */
const ALL_SECRET = /passw|secret|credential/i;
const JWT = /\beyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/g;

const inQuotes = (expression: string): string => `JSON.stringify(${expression}).slice(1, -1)`;

/** In text that is sent as it stands: what leads up to a value, the name in that, and how a variable is encoded. */
const PLACES: [pattern: RegExp, encode: (expression: string) => string][] = [
  [/("([^"\\\n]{1,100})"\s*:\s*")((?:\\.|[^"\\])+)/g, inQuotes],
  // An argument in GraphQL, but not a string of JSON that ends in a colon.
  [/((?<=[({,\s])(\w{1,100})\s*:\s*")(?!\s*[,:}\]])((?:\\.|[^"\\])+)/g, inQuotes],
  [/(; name="([^"]{1,100})"\r?\n\r?\n)([^\r\n]+)/g, (value) => value],
  [/(<(?:\w+:)?([\w.-]{1,100})(?:\s[^<>]{0,300})?>)([^<\s][^<]*)(?=<\/)/g, (value) => value],
];

export const basicHeader = (account: Pair, variables: Variables): string =>
  `Basic ${variables.mark(`encoding.b64encode(${new Literals(variables).text(account.join(':'))})`)}`;

/** Replaces the credentials in requests with variables. */
export class Credentials {
  private readonly variables: Variables;
  /** The marks of the values met so far. */
  private readonly found = new Map<string, string>();
  private readonly areExamples: boolean;

  /** Examples are often alike, so equal ones do not show that two fields hold one secret. */
  constructor(variables: Variables, areExamples = false) {
    this.variables = variables;
    this.areExamples = areExamples;
  }

  /** A value may stand under a harmless name before it shows to be a secret, so there are two passes. */
  moveAll(steps: readonly Step[]): Step[] {
    const moved = steps.map((step) => mapTexts(this.move(this.login(step)), (text) => this.tokens(text)));
    const traced = new Map([...this.found].filter(([value]) => value.length >= MIN_TRACED_LENGTH));
    return moved.map((step) => replaceValues(step, traced, this.variables));
  }

  private secret(value: string, label: string, meaning: string): string {
    if (value === '' || this.variables.has(value)) return value;
    if (this.areExamples)
      return this.variables.input(`field ${label.toLowerCase().replace(/[\W_]/g, '')}`, label, meaning);
    const key = value.length >= MIN_TRACED_LENGTH ? value : `${label}=${value}`;
    const mark = this.variables.input(`value ${key}`, label, meaning);
    this.found.set(value, mark);
    return mark;
  }

  private tokens(text: string): string {
    return text.replace(JWT, (token) => this.secret(token, 'JWT', 'a JSON Web Token of the requests'));
  }

  /** A value under a harmless name can still be JSON, a query or a URL that holds a credential. */
  private field(name: string, value: string): string {
    return this.isSecret(name, value) ? this.secret(value, name, `the field ${name}`) : this.text(value);
  }

  private isSecret(name: string, value: string): boolean {
    return !this.variables.has(value) && holdsSecret(name, value, this.areExamples);
  }

  private pairs(text: string, depth = 0): string {
    return text.replace(/(?<=^|[?&#])([^=&?#\s]{1,100})=([^&#\s]+)/g, (pair, name: string, value: string) => {
      const plainName = decoded(name) ?? name;
      if (this.variables.has(value)) return pair;
      const plain = decoded(value) ?? value;
      if (this.isSecret(plainName, plain))
        return `${name}=${this.variables.inUrl(this.secret(plain, plainName, `the parameter ${plainName}`))}`;
      if (plain === value || depth === MAX_DEPTH) return pair;
      const spaced = decoded(value.replaceAll('+', ' '))!;
      const moved = this.text(spaced, depth + 1);
      return moved === spaced ? pair : `${name}=${this.variables.inUrl(percentEncoded(moved))}`;
    });
  }

  private account(user: string, password: string): Pair {
    const mark = this.variables.has(user) ? user : this.variables.input(`user ${user}`, 'API_USER', 'the user name');
    return [user === '' ? '' : mark, this.secret(password, 'API_PASSWORD', 'the password')];
  }

  private awsKeys(id: string, secret: string): Pair {
    return [
      this.secret(id, 'AWS_ACCESS_KEY_ID', 'the AWS access key'),
      this.secret(secret, 'AWS_SECRET_ACCESS_KEY', 'the secret of the AWS access key'),
    ];
  }

  /** Takes the account out of the URL. Basic authentication goes into a header, and any other keeps `account`. */
  private login(step: Step): Step {
    const [, user, password = ''] = USER_INFO.exec(step.url) ?? [];
    const inUrl = user === undefined ? undefined : ([user, password].map((each) => decoded(each) ?? each) as Pair);
    const given = step.account ?? inUrl;
    const url = step.url.replace(USER_INFO, '');
    const bare = { ...step, url, account: undefined };
    if (given === undefined || headerOf(step.headers, 'authorization') !== undefined)
      return { ...bare, auth: undefined };
    const account = step.auth === 'aws' ? this.awsKeys(...given) : this.account(...given);
    if (step.auth !== undefined) return { ...bare, account };
    return { ...bare, headers: [...step.headers, ['Authorization', basicHeader(account, this.variables)]] };
  }

  private header([name, value]: Pair): Pair {
    if (!(this.areExamples ? this.isSecret(name, value) : isCredential(name)))
      return [name, /^https?:\/\//.test(value) ? this.pairs(value.replace(USER_INFO, '')) : value];
    const meaning = `the ${name} header`;
    const [, scheme, rest] = (/authorization$/i.test(name) && /^([a-z][\w-]{0,19}) +(.+)/i.exec(value)) || [];
    if (rest === undefined) return [name, this.secret(value, name, meaning)];
    const [, user, password] = /^([^:\p{Cc}\ufffd]*):(.*)$/u.exec(Buffer.from(rest, 'base64').toString()) ?? [];
    if (/^basic$/i.test(scheme!) && password !== undefined && !this.variables.has(rest))
      return [name, basicHeader(this.account(user!, password), this.variables)];
    return [name, `${scheme} ${this.secret(rest, 'TOKEN', `${meaning}, without "${scheme}"`)}`];
  }

  private json(value: unknown, name = ''): unknown {
    if (typeof value === 'string') return this.field(name, value);
    if (typeof value === 'number' && this.isSecret(name, String(value)))
      return this.variables.wrap(this.field(name, String(value)), (expression) => `Number(${expression})`);
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((each) => this.json(each, name));
    const { name: label } = value as { name?: unknown };
    const nameOf = (key: string): string => {
      if (key === 'value' && typeof label === 'string' && isCredential(label)) return label;
      return !this.areExamples && ALL_SECRET.test(name) && isCredential(name) && !isCredential(key)
        ? `${name}.${key}`
        : key;
    };
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, this.json(each, nameOf(key))]));
  }

  private text(given: string, depth = 0): string {
    const text = given.replace(PASSWORD_IN_URL, (password) =>
      this.variables.has(password)
        ? password
        : this.variables.inUrl(this.secret(decoded(password) ?? password, 'URL_PASSWORD', 'the password in a URL')),
    );
    return PLACES.reduce(
      (result, [pattern, encode]) =>
        result.replace(pattern, (whole, lead: string, name: string, value: string) =>
          this.isSecret(name, value) ? lead + this.variables.wrap(this.field(name, value), encode) : whole,
        ),
      /^[^\s"<]*$/.test(text) ? this.pairs(text, depth) : text,
    );
  }

  /** JSON that is sent as it was typed is searched like any other, and only the values that are secret change. */
  private jsonText(text: string): string | undefined {
    const replaced = new Map<number, string>();
    const eachScalar = (write: (token: string, index: number) => string): string =>
      text.replace(JSON_SCALARS, (token, colon, index) => (colon ? token : write(token, index)));
    const compare = (offset: unknown, before: unknown, after: unknown): void => {
      if (typeof offset === 'number' && before !== after) {
        const code = typeof before === 'string' ? this.variables.wrap(JSON.stringify(after), inQuotes) : String(after);
        replaced.set(offset, code);
      } else if (typeof offset === 'object' && offset !== null)
        for (const [key, each] of Object.entries(offset)) compare(each, Object(before)[key], Object(after)[key]);
    };
    const value = parsedJson(text);
    if (value === undefined || this.variables.has(text)) return undefined;
    compare(JSON.parse(eachScalar((_, index) => String(index))), value, this.json(value));
    return eachScalar((token, index) => replaced.get(index) ?? token);
  }

  private formFields(fields: Pair[]): Pair[] {
    const isGrant = fields.some(([name]) => name === 'grant_type');
    const nameOf = (name: string): string => (isGrant && name === 'code' ? 'authorization_code' : name);
    return fields.map(([name, value]) => [name, this.field(nameOf(name), value)]);
  }

  /** The same for a form that is sent as it was typed. */
  private formText(text: string): string | undefined {
    const typed = text.split('&');
    if (!text.includes('=') || !typed.every((pair) => /^([^=\s{"<]+(=|$)|$)/.test(pair))) return undefined;
    const fields = typed.map((pair): Pair => [...new URLSearchParams(`&${pair}`)][0] ?? ['', '']);
    const moved = this.formFields(fields).map(([, value], at) => {
      if (value === fields[at]![1]) return typed[at];
      return `${splitPair(typed[at]!)[0]}=${this.variables.inUrl(percentEncoded(value))}`;
    });
    return moved.join('&');
  }

  private body(body: Body, type: string | undefined): Body {
    switch (body.kind) {
      case 'text': {
        const asForm = isForm(type) ? this.formText(body.text) : undefined;
        return { ...body, text: this.jsonText(body.text) ?? asForm ?? this.text(body.text) };
      }
      case 'json':
        return { ...body, value: this.json(body.value) };
      case 'form':
        return { ...body, fields: this.formFields(body.fields) };
      case 'multipart': {
        const parts = body.parts.map((part) =>
          'text' in part ? { ...part, text: this.field(part.name, part.text) } : part,
        );
        return { ...body, parts };
      }
      case 'file':
        return body;
    }
  }

  private move(step: Step): Step {
    const headers = step.headers.map((header) => this.header(header));
    return {
      ...step,
      url: this.pairs(step.url),
      headers,
      body: step.body && this.body(step.body, headerOf(headers, 'content-type')),
    };
  }
}

/** Such a header holds a signature of one request, or one step of a handshake. */
const SINGLE_USE = /^(Digest|NTLM|Negotiate|Hawk|AWS4-[\w-]+|Signature|SharedKey|OAuth(?= .*oauth_signature))(?= )/i;

export function singleUseNotes(steps: readonly Step[]): string[] {
  const schemes = steps.flatMap(({ headers }) => SINGLE_USE.exec(headerOf(headers, 'authorization') ?? '')?.[0] ?? []);
  if (schemes.length === 0) return [];
  return [
    `An Authorization header of the scheme ${listed(schemes)} cannot be sent again. Add that login to the script.`,
  ];
}
