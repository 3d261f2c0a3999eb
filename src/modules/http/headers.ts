import { canonicalName, isHeaderValue } from '../../net/http/header-syntax.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';

type Defaults = Readonly<Record<string, string>> | undefined;

let common: { defaults: Defaults; headers: RequestHeaders } | null = null;

/** A request's headers. Those that the client must combine, replace or drop on a redirect are kept apart. */
export class RequestHeaders {
  /** All others, as they go on the wire. */
  lines = '';
  /** Authorization, which must not follow a redirect to another host. */
  credentialLines = '';
  host: string | undefined;
  userAgent: string | undefined;
  contentType: string | undefined;
  /** Whether `contentType` is the test's default, and not the request's own. */
  typeIsDefault = false;
  cookie = '';
  keepAlive = true;
  hasIdempotencyKey = false;
  /** Why the request cannot be sent. */
  error: NetworkError | null = null;

  /** Whether it serves all requests that have no headers of their own, and so never changes. */
  isShared = false;

  static shared(defaults: Defaults): RequestHeaders {
    if (common === null || common.defaults !== defaults)
      common = { defaults, headers: Object.assign(new RequestHeaders(defaults, {}), { isShared: true }) };
    return common.headers;
  }

  /** Takes the defaults that `own` does not name, in any case, and then `own`. A null there only leaves a default out. */
  constructor(defaults: Defaults, own: Readonly<Record<string, unknown>>) {
    const names = Object.keys(own);
    if (defaults !== undefined) {
      const taken = names.map(canonicalName);
      for (const name of Object.keys(defaults)) if (!taken.includes(name)) this.file(name, defaults[name]!);
      this.typeIsDefault = !taken.includes('Content-Type');
    }
    for (const name of names) {
      const value = own[name];
      if (value !== null || defaults === undefined) this.add(name, value);
    }
  }

  private add(name: string, given: unknown): void {
    const canonical = canonicalName(name);
    const value = typeof given === 'string' ? given : String(given);
    if (canonical === undefined) {
      this.error = new NetworkError(ErrorCode.other, `invalid header name ${JSON.stringify(name)}`);
    } else if (!isHeaderValue(value)) {
      const message = `invalid header value for "${canonical}": it holds a line break or another control character`;
      this.error = new NetworkError(ErrorCode.other, message);
    } else this.file(canonical, value);
  }

  private file(name: string, value: string): void {
    switch (name) {
      case 'Host':
        this.host = value || undefined;
        return;
      case 'User-Agent':
        this.userAgent = value;
        return;
      case 'Content-Type':
        this.contentType = value;
        return;
      case 'Cookie':
        this.cookie = this.cookie === '' ? value : `${this.cookie}; ${value}`;
        return;
      // The client frames the body itself. Recorded scripts often carry a length that is no longer true.
      case 'Content-Length':
      case 'Transfer-Encoding':
        return;
      case 'Authorization':
        this.credentialLines += `${name}: ${value}\r\n`;
        return;
      case 'Connection':
        if (/\bclose\b/i.test(value)) {
          this.keepAlive = false;
          return;
        }
        break;
      case 'Idempotency-Key':
        this.hasIdempotencyKey = true;
        break;
    }
    this.lines += `${name}: ${value}\r\n`;
  }
}
