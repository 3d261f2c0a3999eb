import type { IncomingMessage } from 'node:http';
import { maskCredentials } from '../../base/redaction.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { type CookieStore, cookiePair } from '../../net/http/cookies.ts';
import { canonicalName } from '../../net/http/header-syntax.ts';
import { parseTarget, type Target } from '../../net/http/url.ts';
import { NetworkError } from '../../net/socket/errors.ts';
import type { VU } from '../../runtime/vu.ts';
import { storeOf } from '../http/cookie-jar.ts';
import { withName } from '../http/measure.ts';
import { strayKeyCheck } from '../http/stray-keys.ts';
import { isTraced, newTraceparent, noteTraced } from '../trace-context.ts';

/** How the server answered the opening request. The status is 0 if it did not. */
export interface Answer {
  url: string;
  status: number;
  headers: Record<string, string>;
  body: string;
  error: string;
}

/** The library writes these itself. Recorded scripts often carry them. */
const RESERVED = /^(Upgrade|Connection|Sec-Websocket-(Key|Version|Extensions))$/;
const PROTOCOL = 'Sec-Websocket-Protocol';

const checkParams = strayKeyCheck(
  "a WebSocket's params",
  ['headers', 'tags', 'jar', 'compression'],
  'Headers go in params.headers, and cookies in a jar.',
);

function subprotocols(vu: VU, given: unknown): string[] {
  if (typeof given !== 'object' || Array.isArray(given)) return [given ?? []].flat().map(String);
  if (Object.keys(given ?? {}).length > 0)
    vu.host.warnOnce('An object in the place of subprotocols is ignored. Write new WebSocket(url, null, params).');
  return [];
}

/** The opening request of a WebSocket, from a script's arguments, and its answer. */
export class Handshake {
  readonly answer: Answer;
  readonly target: Target;
  readonly headers: Record<string, string> = {};
  readonly compressed: boolean;
  private readonly vu: VU;
  private readonly jar: CookieStore;
  private readonly ownTags: TagSet;

  constructor(vu: VU, url: unknown, protocols: unknown, params: unknown) {
    const { headers, tags, jar, compression } = (params ?? {}) as Record<string, unknown>;
    const target = /^(ws|http)s?:\/\//i.test(String(url)) ? parseTarget(String(url).replace(/^ws/i, 'http')) : null;
    if (target === null || target instanceof NetworkError) {
      const reason = target?.message ?? 'it must start with ws:// or wss://';
      throw new TypeError(`A WebSocket cannot use "${maskCredentials(String(url))}" (${reason}).`);
    }
    if (compression && compression !== 'deflate') {
      throw new TypeError(`params.compression must be 'deflate', not "${String(compression)}".`);
    }
    if (typeof params === 'object' && params !== null) checkParams(vu, params);
    const store = jar === undefined || jar === null ? vu.cookies : storeOf(jar);
    if (store === undefined) throw new TypeError('params.jar must be a CookieJar.');
    this.vu = vu;
    this.target = target;
    this.jar = store;
    this.compressed = compression === 'deflate';
    this.ownTags = vu.tagsWith(tags);
    this.answer = { url: String(url), status: 0, headers: {}, body: '', error: '' };

    const { userAgent } = vu.host.options;
    if (userAgent !== '') this.headers['User-Agent'] = userAgent;
    for (const [name, value] of Object.entries(headers ?? {})) {
      const canonical = canonicalName(name) ?? name;
      if (!RESERVED.test(canonical)) this.headers[canonical] = String(value);
    }
    if (isTraced(vu.host.options)) this.headers.Traceparent ??= newTraceparent();
    this.append(PROTOCOL, subprotocols(vu, protocols), ', ');
    this.append('Cookie', store.select(target).map(cookiePair), '; ');
    vu.assertMayAct();
  }

  get protocol(): string {
    return this.answer.headers[PROTOCOL] ?? '';
  }

  get extensions(): string {
    return this.answer.headers['Sec-Websocket-Extensions'] ?? '';
  }

  read(response: IncomingMessage): void {
    this.answer.status = response.statusCode!;
    this.answer.headers = Object.fromEntries(
      Object.entries(response.headers).map(([name, value]) => [canonicalName(name), [value].flat().join(', ')]),
    );
    this.jar.accept(response.headers['set-cookie'] ?? [], this.target);
    // k6 takes whatever subprotocol the server picks, or none. The library would not, so it is left out of the matter.
    delete response.headers['sec-websocket-protocol'];
  }

  /** For all samples of the connection. */
  tags(address: string): TagSet {
    const { systemTags } = this.vu.host;
    let tags = this.ownTags;
    const name = tags.tags.name ?? maskCredentials(this.answer.url);
    if (systemTags.status) tags = tags.with('status', String(this.answer.status));
    if (systemTags.subproto) tags = tags.with('subproto', this.protocol);
    if (systemTags.ip && address !== '') tags = tags.with('ip', address);
    return withName(tags, systemTags, name);
  }

  /** Call this when it has been answered, or has failed. */
  noteTrace(duration: number): void {
    const { host } = this.vu;
    const { url, status, error } = this.answer;
    if (!isTraced(host.options)) return;
    noteTraced(host, duration, error !== '', () => ({
      method: '',
      name: this.ownTags.tags.name ?? url,
      outcome: status === 0 ? error : `HTTP ${status}`,
      traceparent: this.headers.Traceparent,
    }));
  }

  private append(name: string, values: string[], separator: string): void {
    if (values.length > 0) this.headers[name] = [this.headers[name] ?? [], values].flat().join(separator);
  }
}
