import { ErrorCode, NetworkError } from '../../net/errors.ts';
import { isToken } from '../../net/response-head.ts';

/** Control characters other than a tab. CR or LF would end the header and start one of the sender's choosing. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const FORBIDDEN = /[\x00-\x08\x0a-\x1f\x7f]/;

const CACHE_SIZE = 1000;
const canonicalNames = new Map<string, string>();

/** `content-type` becomes `Content-Type`. Undefined for what is not a header name. */
export function canonicalName(name: string): string | undefined {
  let canonical = canonicalNames.get(name);
  if (canonical === undefined && isToken(name)) {
    canonical = name.toLowerCase().replace(/(^|-)[a-z]/g, (start) => start.toUpperCase());
    if (canonicalNames.size < CACHE_SIZE) canonicalNames.set(name, canonical);
  }
  return canonical;
}

/** A request's headers. Those that the client must combine, replace or drop on a redirect are kept apart. */
export class RequestHeaders {
  /** All others, as they go on the wire. */
  lines = '';
  /** Authorization, which must not follow a redirect to another host. */
  credentialLines = '';
  host: string | undefined;
  userAgent: string | undefined;
  contentType: string | undefined;
  cookie = '';
  keepAlive = true;
  hasIdempotencyKey = false;
  /** Why the request cannot be sent. */
  error: NetworkError | null = null;

  add(name: string, given: unknown): void {
    const canonical = canonicalName(name);
    const value = typeof given === 'string' ? given : String(given);
    if (canonical === undefined) {
      this.error = new NetworkError(ErrorCode.other, `invalid header name ${JSON.stringify(name)}`);
    } else if (FORBIDDEN.test(value)) {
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
