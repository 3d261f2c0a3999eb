import { parseTarget } from '../../net/http/url.ts';
import { NetworkError } from '../../net/socket/errors.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { stack } from '../../runtime/suspension.ts';
import { runningVU, type VU } from '../../runtime/vu.ts';
import { Call } from './call.ts';
import { NamedUrl, Request, toMethod } from './request.ts';
import { Response } from './response.ts';
import { strayKeyCheck } from './stray-keys.ts';

interface Entry {
  key: string;
  request: Request;
  host: string;
}

const checkEntry = strayKeyCheck(
  'a request of http.batch()',
  ['method', 'url', 'body', 'params'],
  'Headers and tags go in its params.',
);

function toRequest(vu: VU, given: unknown, key: string): Request {
  if (typeof given === 'string' || given instanceof NamedUrl || given instanceof URL) {
    return new Request(vu, 'GET', given, null, null);
  }
  if (Array.isArray(given) && given.length >= 2)
    return new Request(vu, toMethod(given[0]), given[1], given[2], given[3]);
  if (given instanceof Response)
    throw new TypeError(`Request ${key} of http.batch() is a response already. Write ['GET', url], not http.get(url).`);
  if (typeof given === 'object' && given !== null && 'url' in given) {
    checkEntry(vu, given);
    const { method = 'GET', url, body, params } = given as Record<string, unknown>;
    return new Request(vu, toMethod(method), url, body, params);
  }
  throw new TypeError(
    `Request ${key} of http.batch() must be a URL, [method, url, body, params] or { method, url, body, params }.`,
  );
}

/** Sends requests side by side, within the `batch` and `batchPerHost` limits. */
class Batch implements Cancellable {
  private readonly vu: VU;
  private readonly strand = stack.strand;
  private readonly responses: Record<string, unknown>;
  private waiting: Entry[];
  private readonly running = new Map<Entry, Call>();
  private readonly perHost = new Map<string, number>();
  private failure: unknown;

  constructor(vu: VU, entries: Entry[], responses: object) {
    this.vu = vu;
    this.waiting = entries;
    this.responses = responses as Record<string, unknown>;
    this.launch();
  }

  cancel(): void {
    for (const call of this.running.values()) call.cancel();
  }

  private launch(): void {
    const { batch, batchPerHost } = this.vu.host.options;
    this.waiting = this.waiting.filter((entry) => {
      const onHost = this.perHost.get(entry.host) ?? 0;
      if ((batch > 0 && this.running.size >= batch) || (batchPerHost > 0 && onHost >= batchPerHost)) return true;
      this.perHost.set(entry.host, onHost + 1);
      this.running.set(
        entry,
        new Call(this.vu, entry.request, { wake: (value, threw) => this.collect(entry, value, threw) }),
      );
      return false;
    });
  }

  private collect(entry: Entry, value: unknown, threw: boolean): void {
    if (threw) this.failure ??= value;
    else this.responses[entry.key] = value;
    this.running.delete(entry);
    this.perHost.set(entry.host, this.perHost.get(entry.host)! - 1);
    this.launch();
    if (this.running.size === 0) this.strand.wake(this.failure ?? this.responses, this.failure !== undefined);
  }
}

export function batch(requests: unknown): unknown {
  const vu = runningVU('http.batch()');
  if (typeof requests !== 'object' || requests === null)
    throw new TypeError('http.batch() needs an array or an object of requests.');
  const entries = Object.entries(requests).map(([key, given]): Entry => {
    const request = toRequest(vu, given, key);
    const target = parseTarget(request.url);
    return { key, request, host: target instanceof NetworkError ? '' : target.origin.authority };
  });
  // The keys go in now, so that they keep their order whichever response comes first.
  const responses = Array.isArray(requests)
    ? entries.map(() => null)
    : Object.fromEntries(entries.map(({ key }) => [key, null]));
  return entries.length === 0 ? responses : stack.strand.block(new Batch(vu, entries, responses));
}
