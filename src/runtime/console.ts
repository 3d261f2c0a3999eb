import { inspect, types } from 'node:util';
import type { Log, LogLevel } from '../base/log.ts';
import { stack } from './suspension.ts';

const FUNCTION = '[object Function]';

const isOpaque = (value: unknown): boolean =>
  value instanceof Map ||
  value instanceof Set ||
  value instanceof URLSearchParams ||
  types.isAnyArrayBuffer(value) ||
  ArrayBuffer.isView(value);

/** JSON would write null for these, or throw. `given` is the value before its `toJSON`. */
function isLost(value: unknown, given: unknown, isItem: boolean): boolean {
  if (typeof value === 'number') return !Number.isFinite(value);
  if (value === undefined) return isItem;
  if (value === null) return given instanceof Date;
  return typeof value === 'bigint' || typeof value === 'symbol' || isOpaque(given);
}

/** Undefined if the value holds something that JSON would show wrongly or not at all. */
function asJson(root: object): string | undefined {
  const parents: unknown[] = [];
  let isFaithful = true;
  const json = JSON.stringify(root, function (key, value) {
    if (typeof value === 'function') return FUNCTION;
    if (isLost(value, typeof value === 'object' ? this[key] : value, Array.isArray(this))) isFaithful = false;
    if (!isFaithful) return null;
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Error || value instanceof RegExp) return String(value);
    parents.length = parents.indexOf(this) + 1;
    if (parents.includes(value)) return '[Circular]';
    parents.push(value);
    return value;
  });
  return isFaithful ? json : undefined;
}

/** As in k6, objects are printed as JSON. What JSON cannot show is printed as Node prints it. */
export function show(value: unknown): string {
  if (typeof value === 'function') return FUNCTION;
  if (typeof value !== 'object' || value === null || value instanceof Error || value instanceof RegExp)
    return String(value);
  try {
    const json = asJson(value);
    if (json !== undefined) return json;
  } catch {
    // A getter has thrown.
  }
  return inspect(value, { breakLength: Number.POSITIVE_INFINITY, compact: true, depth: 10 });
}

export function createConsole(log: Log): Record<string, (...values: unknown[]) => void> {
  const writer =
    (level: LogLevel) =>
    (...values: unknown[]): void => {
      const message = values.map(show).join(' ');
      stack.strand.assertMayAct();
      log({ level, message, fields: { source: 'console' } });
    };
  return {
    log: writer('info'),
    info: writer('info'),
    debug: writer('debug'),
    warn: writer('warning'),
    error: writer('error'),
  };
}
