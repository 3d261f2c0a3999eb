import { drive, type Steps } from '../../runtime/suspension.ts';
import { currentVU, runningVU } from '../../runtime/vu.ts';
import { durationParam, Request, toMethod } from '../http/request.ts';
import { type Dialect, EventStream } from './event-stream.ts';

/** They take the place of the test's default headers, which are meant for ordinary requests. */
const STREAM_HEADERS = { Accept: 'text/event-stream', 'Accept-Encoding': 'identity', 'Cache-Control': 'no-cache' };

function* listen(stream: EventStream, setUp: (client: object) => unknown): Steps {
  yield setUp({
    on: (kind: unknown, handler: unknown) => stream.on(kind, handler),
    close() {
      currentVU('client.close()');
      stream.close();
    },
  });
  runningVU('sse.open()');
  return yield* stream.run();
}

export function openStream(dialect: Dialect, url: unknown, rest: unknown[]): unknown {
  const vu = runningVU('sse.open()');
  const [given, setUp = () => {}] = typeof rest[0] === 'function' ? [null, rest[0]] : rest;
  if (typeof setUp !== 'function' || typeof (given ?? {}) !== 'object') {
    throw new TypeError('sse.open() takes a URL, params if any, and a function that sets the handlers.');
  }
  const all = (given ?? {}) as Record<string, unknown>;
  const { body = null, method = body === null ? 'GET' : dialect.bodyMethod, duration: openFor, ...params } = all;
  const defaults = { ...vu.host.options.http.headers, ...STREAM_HEADERS };
  const request = new Request(vu, toMethod(method), url, body, params, defaults);
  const duration = durationParam('duration', openFor);
  if (params.timeout === undefined) request.timeout += duration ?? (dialect.hasTimeout ? 0 : Number.POSITIVE_INFINITY);
  return drive(listen(new EventStream(vu, request, duration, dialect), setUp as (client: object) => unknown));
}
