import type { Differences } from '../notes.ts';
import { listOf, recordOf, textOf } from '../plan.ts';
import { REFERENCE, type Store, valueText } from './store.ts';

/** A URL up to its path. */
const AUTHORITY = /^(?:[^/?#]*:\/\/)?[^/?#]*/;
const LEADING = /^\{\{([^{}]+)\}\}/;

const joined = (parts: unknown, separator: string): string =>
  Array.isArray(parts) ? parts.map((part) => valueText(recordOf(part).value ?? part)).join(separator) : textOf(parts);

const inQuery = (text: unknown, special: RegExp): string => valueText(text).replace(special, encodeURIComponent);

/** Like Postman, this reads an object's parts, and its `raw` only if it has none. */
function templateOf(given: unknown): string {
  const { raw = given, protocol, host, port, path, query, variable } = recordOf(given);
  const pairs = listOf(query)
    .map(recordOf)
    .filter(({ disabled, key, value }) => disabled !== true && (key || value))
    .map(
      ({ key, value }) =>
        inQuery(key, /[&#=]/g) + (value === null || value === undefined ? '' : `=${inQuery(value, /[&#]/g)}`),
    );
  const parts = [
    protocol ? `${textOf(protocol).replace(/:\/*$/, '')}://` : '',
    joined(host, '.'),
    port ? `:${valueText(port)}` : '',
    path === undefined ? '' : `/${Array.isArray(path) ? joined(path, '/') : textOf(path).replace(/^\//, '')}`,
    pairs.length > 0 ? `?${pairs.join('&')}` : '',
  ];
  const values = new Map(
    listOf(variable)
      .map(recordOf)
      .map(({ id, key = id, value }) => [key, valueText(value)]),
  );
  const url = (joined(host, '.') === '' ? textOf(raw) : parts.join('')).trim().replace(/#.*/s, '');
  // A path variable without a value is left to the user, as any other variable is.
  return url.replace(/^[^?]*/, (start) =>
    start.replace(/(?<=\/):([a-z_][\w-]*)/gi, (whole, name) =>
      values.has(name) ? values.get(name) || `{{${name}}}` : whole,
    ),
  );
}

/** Reads the URLs of a collection. Their hosts are spelt out, so that BASE_URL can stand for them. */
export class Addresses {
  private readonly store: Store;
  private readonly differences: Differences;
  /** How many URLs start with each address. */
  private readonly starts = new Map<string, number>();
  /** The variable that BASE_URL takes the place of, in a collection that names no host. */
  private readonly unknownBase: string | undefined;

  constructor(urls: readonly unknown[], store: Store, differences: Differences) {
    this.store = store;
    this.differences = differences;
    const leads = urls
      .map((url) => this.withHost(templateOf(url)))
      .flatMap((url) => (url === '' ? [] : [LEADING.exec(url)?.[1]]));
    if (!leads.includes(undefined)) this.unknownBase = leads.find((name) => !store.written.has(name!));
  }

  /** `name` is what to report it under. Nothing if the request has no URL. */
  read(given: unknown): { url: string; name: string | undefined } | undefined {
    const { store } = this;
    const template = templateOf(given);
    if (template === '') return undefined;
    const whole = this.withHost(template);
    const lead = LEADING.exec(whole);
    for (const [, name] of AUTHORITY.exec(template)![0].matchAll(REFERENCE)) {
      if (!store.written.has(name!)) continue;
      if (store.textOf(name!) === '')
        this.differences.add('BASE_URL does not move the requests whose host a script sets in %s.', name!);
      else
        this.differences.add('Requests keep the first value of %s as their host, although a script changes it.', name!);
    }
    const start = this.withHost(
      (LEADING.exec(template.replace(/^\{\{[^{}]+\}\}(?![/?]|$).*/s, '')) ?? AUTHORITY.exec(template))![0],
    ).replace(/\/+$/, '');
    if (/^https?:\/\/[^{@?]+$/i.test(start)) this.starts.set(start, (this.starts.get(start) ?? 0) + 1);

    const isBase = lead !== null && lead[1] === this.unknownBase;
    const rest = isBase ? whole.slice(lead[0].length) : whole;
    const url = (isBase ? this.server() : '') + store.expand(rest).replace(/[ "<>]/g, encodeURIComponent);
    const path = template.replace(AUTHORITY, '').replace(/\?.*/s, '').replace(REFERENCE, '{$1}');
    return {
      url,
      name:
        rest.search(REFERENCE) < 0
          ? undefined
          : path || template.replace(/\?.*|\/\/[^/]*@/gs, '').replace(REFERENCE, '{$1}') || '/',
    };
  }

  /** The part of a plan that says what BASE_URL is: the address of the most requests. */
  bases(): { base?: string; servers?: string[] } {
    if (this.unknownBase !== undefined) return { servers: [this.server()] };
    return { base: [...this.starts].sort((a, b) => b[1] - a[1])[0]?.[0] };
  }

  private server(): string {
    return this.store.variables.input('postman base', 'SERVER', `the address in {{${this.unknownBase}}}`, 'BASE_URL');
  }

  /** Fills in the variables of the host that have a value, and the scheme that Postman assumes. */
  private withHost(template: string): string {
    const { store } = this;
    let url = template;
    for (let trail: string[] = []; ; ) {
      const authority = AUTHORITY.exec(url)![0];
      const hostAt = authority.lastIndexOf('@') + 1;
      const found = [...authority.matchAll(REFERENCE)].find(
        ({ 1: name, index }) => index >= hostAt && store.textOf(name!) !== '',
      );
      if (found === undefined) break;
      trail = store.follow(found[1]!, trail);
      url = url.slice(0, found.index) + store.textOf(found[1]!).trim() + url.slice(found.index + found[0].length);
    }
    return url === '' || /^([a-z][\w+]*:\/\/|\{\{)/i.test(url) ? url : `http://${url}`;
  }
}
