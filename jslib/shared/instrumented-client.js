import http from 'k6/http';
import { mergeHeaders } from './headers.js';

const WITHOUT_BODY = { get: 'GET', head: 'HEAD' };
const WITH_BODY = { post: 'POST', put: 'PUT', patch: 'PATCH', del: 'DELETE', options: 'OPTIONS' };

/** As they were before `instrument` replaced them. */
const plain = { request: http.request, asyncRequest: http.asyncRequest };

/**
 * Gives `target` the request functions of `k6/http`. Each calls `around(send, url, body, params)`, which is to return
 * `send(headers)`.
 */
export function addRequests(target, around, { request, asyncRequest } = plain) {
  const wrap = (perform) => (method, url, body, params) => {
    const send = (headers) =>
      perform(method, url, body, { ...params, headers: mergeHeaders(params?.headers, headers) });
    return around(send, url, body, params);
  };
  const wrapped = wrap(request);
  Object.assign(target, { request: wrapped, asyncRequest: wrap(asyncRequest) });
  for (const [name, method] of Object.entries(WITHOUT_BODY))
    target[name] = (url, params) => wrapped(method, url, null, params);
  for (const [name, method] of Object.entries(WITH_BODY))
    target[name] = (url, body, params) => wrapped(method, url, body, params);
}

/** Changes this VU's `k6/http`, on top of any earlier change. */
export const instrument = (around) => addRequests(http, around, http);
