import { Cache } from '../../base/cache.ts';
import { drive, type Steps } from '../../runtime/suspension.ts';
import { currentVU, runningVU, type VU } from '../../runtime/vu.ts';
import { type Grant, readSettings } from './settings.ts';
import { TokenStore } from './token-store.ts';

const MAX_STORES = 10_000;

/** By their settings, so that a source that is made anew in each iteration finds its token again. */
const sharedStores = new Cache<TokenStore>(MAX_STORES);
const ownStores = new WeakMap<VU, Cache<TokenStore>>();

class TokenSource {
  readonly #store: TokenStore;
  /** The token that this VU was last given. */
  #last: string | undefined;

  constructor(grant: Grant, options: unknown) {
    const vu = currentVU('An OAuth2 grant');
    const settings = readSettings(grant, options);
    if (!settings.shared && !ownStores.has(vu)) ownStores.set(vu, new Cache(MAX_STORES));
    const stores = settings.shared ? sharedStores : ownStores.get(vu)!;
    const key = JSON.stringify(settings);
    this.#store = stores.get(key) ?? stores.remember(key, new TokenStore(settings));
  }

  accessToken(): string {
    return drive(this.#token());
  }

  authHeaders(others?: object): object {
    return drive(this.#headers(others));
  }

  invalidate(): void {
    currentVU('invalidate()');
    this.#store.invalidate(this.#last);
  }

  *#token(): Steps<string> {
    const vu = runningVU('An OAuth2 token');
    this.#last = this.#store.usable() ?? (yield* this.#store.fresh(vu));
    return this.#last;
  }

  *#headers(others?: object): Steps<object> {
    return { ...others, Authorization: `Bearer ${yield* this.#token()}` };
  }
}

export const clientCredentials = (options: unknown): TokenSource => new TokenSource('client_credentials', options);

export const passwordGrant = (options: unknown): TokenSource => new TokenSource('password', options);
