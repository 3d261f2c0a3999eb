/*
 * Playwright runs in a process of its own, the driver, one for each worker. Its work then never holds up the worker's
 * other VUs, and it is still there to end the browser when the worker or the whole run is killed.
 */

export interface DriverSettings {
  /** Of a browser that is running already. */
  endpoint: string | undefined;
  executable: string | undefined;
  headless: boolean;
  args: string[];
  ignoredArgs: string[];
  timeout: number;
  ignoreHTTPSErrors: boolean;
  /** Whether the run has other scenarios, whose times would grow if they had to wait for a core. */
  givesWay: boolean;
}

export interface BrowserInfo {
  version: string;
  userAgent: string;
}

/** The kinds of object that live in the driver, and that a script holds by their id. */
export type Kind =
  | 'Browser'
  | 'BrowserContext'
  | 'Page'
  | 'Frame'
  | 'JSHandle'
  | 'ElementHandle'
  | 'Request'
  | 'Response'
  | 'Route'
  | 'ConsoleMessage'
  | 'Worker';

/** The id of `browser` in every session. */
export const MANAGED_BROWSER = 0;

/** What an object's synchronous methods return, by their names. */
export type State = Record<string, unknown>;
export type Snapshot = [id: number, kind: Kind, state: State];

/** An object, or what is reached from it without asking the browser: by calls, or by a property where `args` is absent. */
export interface Address {
  id: number;
  steps: [name: string, args?: unknown[]][];
}

export interface RequestSample {
  url: string;
  method: string;
  resourceType: string;
  /** 0 without a response. */
  status: number;
  error?: string;
  /** For how long a navigation had waited, if it was given up without any response. */
  waited?: number;
  /** These are known once the response is complete. */
  duration?: number;
  sent?: number;
  received?: number;
  proto?: string;
  ip?: string;
  fromCache?: boolean;
  fromServiceWorker?: boolean;
}

export const VITALS = ['cls', 'fcp', 'fid', 'inp', 'lcp', 'ttfb'] as const;

export interface VitalSample {
  url: string;
  vital: (typeof VITALS)[number];
  value: number;
  rating: string;
}

export type Sample = RequestSample | VitalSample;

export type Outcome = { value: unknown } | { error: { name: string; message: string } };

/** A session is one iteration's use of the driver. A call without an id gets no result. */
export type ToDriver =
  | { type: 'configure'; settings: DriverSettings }
  | { type: 'launch' }
  | { type: 'call'; session: number; id: number | undefined; target: Address; method: string; args: unknown[] }
  | { type: 'answer'; session: number; question: number; outcome: Outcome }
  | { type: 'end'; session: number }
  | { type: 'stop' };

export type SessionEvent =
  | { type: 'result'; id: number; outcome: Outcome }
  /** With a `question`, the driver waits for what the function returns. */
  | { type: 'callback'; callback: number; arg: unknown; question: number | undefined }
  | { type: 'sample'; page: number | undefined; sample: Sample }
  | { type: 'warning'; message: string }
  | { type: 'changed' }
  | { type: 'ended' };

export type FromDriver =
  | { type: 'launched'; outcome: Outcome }
  | { type: 'session'; session: number; snapshots: Snapshot[]; event: SessionEvent };

/** What cannot be copied between the processes travels under this key, which no data has. */
const MARK = '\0loadwright';
export type Mark = { object: Address } | { callback: number };
export const marked = (mark: Mark): object => ({ [MARK]: mark });
export const markOf = (value: object): Mark | undefined => (value as { [MARK]?: Mark })[MARK];

const isWhole = (value: object): boolean =>
  value instanceof RegExp ||
  value instanceof Date ||
  value instanceof Error ||
  value instanceof ArrayBuffer ||
  ArrayBuffer.isView(value);

/** A deep copy, in which `replace` may put something else for any object or function. Cycles are kept. */
export function copyWith(value: unknown, replace: (object: object) => unknown, seen = new Map()): unknown {
  if ((typeof value !== 'object' && typeof value !== 'function') || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  const replaced = replace(value);
  if (replaced !== undefined) return replaced;
  if (isWhole(value)) return value;
  const copy = value instanceof Map ? new Map() : Array.isArray(value) ? [] : {};
  seen.set(value, copy);
  for (const [key, each] of value instanceof Map ? value : Object.entries(value)) {
    const item = copyWith(each, replace, seen);
    if (copy instanceof Map) copy.set(key, item);
    // A plain store would take the key `__proto__` for the prototype.
    else Object.defineProperty(copy, key, { value: item, enumerable: true, writable: true, configurable: true });
  }
  return copy;
}
