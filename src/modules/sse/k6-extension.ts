import { headersOf } from '../http/response.ts';
import { runningScript } from '../running-script.ts';
import type { Dialect } from './event-stream.ts';
import { openStream } from './open.ts';

const EXTENSION: Dialect = {
  isVerbatim: true,
  hasTimeout: false,
  bodyMethod: 'GET',
  counter: 'sse_event',
  // k6 has no `sse_events` and the like, so its scripts count under such names themselves.
  isScripts: ({ name }) => runningScript.metrics.has(name),
  problem: (message, error_code) => ({ error: () => message, toString: () => message, message, error_code }),
  // A stream that breaks has failed, but keeps the status and the headers that it opened with.
  result: (response, head) =>
    head === null || response.error === ''
      ? response
      : Object.defineProperties(response, { status: { value: head.status }, headers: { value: headersOf(head) } }),
};

export const open = (url: unknown, ...rest: unknown[]): unknown => openStream(EXTENSION, url, rest);
