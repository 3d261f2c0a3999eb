import type { Params } from 'k6/http';

/** The standard's options, and these of a `k6/http` request. */
export interface FetchInit
  extends RequestInit,
    Pick<Params, 'tags' | 'timeout' | 'cookies' | 'jar' | 'auth' | 'redirects' | 'responseCallback'> {
  httpVersion?: 'auto' | '1.1' | '2';
}

/** The same function as the global `fetch`. Its requests are measured, and so is each chunk of a response's body. */
export function fetch(input: string | URL | Request, init?: FetchInit): Promise<Response>;

declare const module: { fetch: typeof fetch };
export default module;
