import type { Dialect } from './event-stream.ts';
import { openStream } from './open.ts';

const STANDARD: Dialect = {
  isVerbatim: false,
  hasTimeout: true,
  bodyMethod: 'POST',
  isScripts: () => false,
  problem: (error, error_code) => ({ error, error_code }),
  result: (response) => response,
};

export const open = (url: unknown, ...rest: unknown[]): unknown => openStream(STANDARD, url, rest);
