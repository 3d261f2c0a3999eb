import { CookieStore, isCookieName, isCookieValue, parseCookieDate } from '../../net/http/cookies.ts';
import { parseTarget, type Target } from '../../net/http/url.ts';
import { NetworkError } from '../../net/socket/errors.ts';

/** The store behind a jar. Undefined for anything that is not one. */
export let storeOf: (jar: unknown) => CookieStore | undefined;

function target(url: unknown): Target {
  const parsed = parseTarget(String(url));
  if (parsed instanceof NetworkError)
    throw new TypeError(`A cookie jar cannot use "${String(url)}" (${parsed.message}).`);
  return parsed;
}

/** As in k6, a semicolon is left out, since it would end the cookie, and null is the empty value. */
export const cookieValue = (given: unknown): string => String(given ?? '').replaceAll(';', '');

export class CookieJar {
  readonly #store: CookieStore;

  constructor(store?: unknown) {
    this.#store = store instanceof CookieStore ? store : new CookieStore();
    // As in k6, the methods work apart from their jar.
    for (const name of ['set', 'cookiesForURL', 'delete', 'clear'] as const)
      Reflect.set(this, name, this[name].bind(this));
  }

  static {
    storeOf = (jar) => (jar instanceof CookieJar ? jar.#store : undefined);
  }

  set(url: unknown, givenName: unknown, givenValue: unknown, options?: Record<string, unknown> | null): boolean {
    const [name, value] = [String(givenName), cookieValue(givenValue)];
    if (!isCookieName(name) || !isCookieValue(value)) {
      throw new TypeError(
        `The cookie ${JSON.stringify(name)} holds a character that cookies may not. Encode it with encodeURIComponent().`,
      );
    }
    const expires = options?.expires ? parseCookieDate(String(options.expires)) : undefined;
    if (options?.expires && expires === undefined) {
      throw new TypeError(
        `A cookie's expires must be a date such as 'Mon, 02 Jan 2006 15:04:05 GMT', not "${options.expires}".`,
      );
    }
    this.#store.store(
      {
        name,
        value,
        quoted: false,
        domain: String(options?.domain ?? ''),
        path: String(options?.path ?? ''),
        expires,
        // As in k6, 0 means that none is given.
        maxAge: Number(options?.max_age) || undefined,
        secure: Boolean(options?.secure),
        httpOnly: Boolean(options?.http_only),
      },
      target(url),
    );
    return true;
  }

  cookiesForURL(url: unknown): Record<string, string[]> {
    return grouped(this.#store.select(target(url)).map(({ name, value }) => [name, value]));
  }

  delete(url: unknown, name: unknown): void {
    this.#store.remove(this.#store.select(target(url)).filter((cookie) => cookie.name === String(name)));
  }

  clear(url: unknown): void {
    this.#store.remove(this.#store.select(target(url)));
  }
}

/** Lists by name. A server chooses the names, so `__proto__` and `constructor` must be names like any other. */
export function grouped<T>(entries: Iterable<readonly [name: string, item: T]>): Record<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const [name, item] of entries) {
    const group = groups.get(name);
    if (group) group.push(item);
    else groups.set(name, [item]);
  }
  return Object.fromEntries(groups);
}
