import { Payload } from '../../net/http/payload.ts';
import { REVOCATION_REASONS } from '../../net/socket/ocsp.ts';
import { ScriptPromise } from '../../runtime/promise.ts';
import { Cell, Operation } from '../../runtime/promise-cell.ts';
import { currentVU, runningVU } from '../../runtime/vu.ts';
import { batch } from './batch.ts';
import { FileData, snapshot } from './body.ts';
import { Call, send } from './call.ts';
import { CookieJar } from './cookie-jar.ts';
import { expectedStatuses, toResponseCallback } from './expected-statuses.ts';
import { NamedUrl, Request, toMethod } from './request.ts';

const REQUEST = 'An HTTP request';

const withBody =
  (method: string) =>
  (url: unknown, body?: unknown, params?: unknown): unknown =>
    send(runningVU(REQUEST), method, url, body, params);

const withoutBody =
  (method: string) =>
  (url: unknown, params?: unknown, extra?: unknown): unknown => {
    if (extra !== undefined) {
      const name = `http.${method.toLowerCase()}()`;
      currentVU(name).host.warnOnce(`${name} takes a URL and params, and no body. Its third argument is ignored.`);
    }
    return send(runningVU(REQUEST), method, url, null, params);
  };

function asyncRequest(method: unknown, url: unknown, body?: unknown, params?: unknown): ScriptPromise {
  const vu = runningVU(REQUEST);
  const request = new Request(vu, toMethod(method), url, body, params);
  if (request.body instanceof Payload) request.body = snapshot(request.body);
  const cell = new Cell();
  const call = new Call(vu, request, { wake: (value, threw) => operation.complete(value, threw) });
  const operation = new Operation(vu, cell, call);
  return new ScriptPromise(cell);
}

const constants = (prefix: string, values: readonly string[]): Record<string, string> =>
  Object.fromEntries(values.map((value) => [prefix + value.toUpperCase(), value]));

export const http = {
  get: withoutBody('GET'),
  head: withoutBody('HEAD'),
  post: withBody('POST'),
  put: withBody('PUT'),
  patch: withBody('PATCH'),
  del: withBody('DELETE'),
  options: withBody('OPTIONS'),
  request: (method: unknown, url: unknown, body?: unknown, params?: unknown) =>
    send(runningVU(REQUEST), toMethod(method), url, body, params),
  asyncRequest,
  batch,
  url: (parts: readonly string[], ...values: unknown[]) =>
    // biome-ignore lint/suspicious/noTemplateCurlyInString: k6 writes these three characters in place of each value
    new NamedUrl(String.raw({ raw: parts }, ...values), parts.join('${}')),
  file: (data: unknown, filename?: unknown, contentType?: unknown) => new FileData(data, filename, contentType),
  cookieJar: () => new CookieJar(runningVU('http.cookieJar()').cookies),
  CookieJar,
  expectedStatuses,
  setResponseCallback(callback: unknown): void {
    currentVU('http.setResponseCallback()').responseCallback = toResponseCallback(callback);
  },
  SSL_3_0: 'ssl3.0',
  TLS_1_0: 'tls1.0',
  TLS_1_1: 'tls1.1',
  TLS_1_2: 'tls1.2',
  TLS_1_3: 'tls1.3',
  ...constants('OCSP_STATUS_', ['good', 'revoked', 'server_failed', 'unknown']),
  ...constants(
    'OCSP_REASON_',
    REVOCATION_REASONS.filter((reason) => reason !== undefined),
  ),
};
