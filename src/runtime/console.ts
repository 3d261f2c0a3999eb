import { inspect } from 'node:util';
import type { Log, LogLevel } from '../base/log.ts';
import { stack } from './suspension.ts';

/** As in k6, objects are printed as JSON. What JSON cannot show is printed as Node prints it. */
export function show(value: unknown): string {
  if (typeof value === 'function') return '[object Function]';
  if (typeof value !== 'object' || value === null || value instanceof Error || value instanceof RegExp)
    return String(value);
  const opaque = value instanceof Map || value instanceof Set || value instanceof ArrayBuffer;
  try {
    if (!opaque) return JSON.stringify(value) ?? 'undefined';
  } catch {
    // A cycle or a BigInt.
  }
  return inspect(value, { breakLength: Number.POSITIVE_INFINITY });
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
