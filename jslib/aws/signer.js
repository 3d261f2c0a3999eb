import { createHmac } from 'node:crypto';
import { headerIn, headersToSign, normalizedPath, payloadHash, queryText, sha256 } from './canonical.js';
import * as names from './constants.js';
import { InvalidSignatureError } from './errors.js';

const ALGORITHM = names.SIGNING_ALGORITHM_IDENTIFIER;
const WEEK_SECONDS = 7 * 86_400;
/** Left over from an earlier signature, or in conflict with the new one. */
const STALE_HEADER = /^(authorization|x-amz-date|date)$/i;

const hmac = (key, text) => createHmac('sha256', key).update(text).digest();

/** Before version 0.10 of the library, a request had a `protocol` and a `hostname` in place of an `endpoint`. */
function endpointOf({ endpoint, protocol = 'https', hostname }) {
  if (endpoint) return endpoint;
  if (hostname) return { hostname, href: `${protocol}://${hostname}` };
  throw new TypeError("A request to sign needs an endpoint, such as new Endpoint('https://s3.amazonaws.com').");
}

const pathOf = ({ path }) => (path?.startsWith('/') ? path : `/${path ?? ''}`);

function urlOf(request) {
  const query = queryText(request.query ?? {});
  return endpointOf(request).href + (request.path ? pathOf(request) : '') + (query && `?${query}`);
}

function addHost(request) {
  if (!headerIn(request.headers, names.HOST_HEADER)) request.headers[names.HOST_HEADER] = endpointOf(request).hostname;
}

const namesOf = (pairs) => pairs.map(([name]) => name).join(';');

/** AWS Signature Version 4. */
export class SignatureV4 {
  /** The key takes four rounds to derive, and lasts a day. */
  #derived = {};

  constructor({ service, region, credentials, uriEscapePath, applyChecksum }) {
    Object.assign(this, { service, region, credentials });
    this.uriEscapePath = uriEscapePath !== false;
    this.applyChecksum = applyChecksum !== false;
  }

  /** Adds the signature to the request's headers, and returns the request with its `url`. */
  sign(request, options = {}) {
    request.headers ??= {};
    request.body ||= '';
    const { headers, body } = request;
    if (ArrayBuffer.isView(body)) request.body = body.buffer.slice(body.byteOffset, body.byteOffset + body.byteLength);
    const { accessKeyId, sessionToken } = this.credentials;
    const { time, scope } = this.#scopeOf(options);
    addHost(request);
    for (const name of Object.keys(headers)) if (STALE_HEADER.test(name)) delete headers[name];
    headers[names.AMZ_DATE_HEADER] = time;
    if (sessionToken) headers[names.AMZ_TOKEN_QUERY_PARAM.toLowerCase()] = sessionToken;
    const hash = payloadHash(headers, body);
    if (this.applyChecksum && !headerIn(headers, names.AMZ_CONTENT_SHA256_HEADER))
      headers[names.AMZ_CONTENT_SHA256_HEADER] = hash;

    const signed = headersToSign(headers, options);
    const signature = this.#signatureOf(request, signed, hash, time, scope);
    headers[names.AUTHORIZATION_HEADER] =
      `${ALGORITHM} Credential=${accessKeyId}/${scope}, SignedHeaders=${namesOf(signed)}, Signature=${signature}`;
    return { url: urlOf(request), ...request };
  }

  /** Returns a copy of the request, whose `url` has the signature in its query. */
  presign(original, options = {}) {
    const { expiresIn = 3600, unhoistableHeaders } = options;
    if (expiresIn > WEEK_SECONDS)
      throw new InvalidSignatureError(`expiresIn is ${expiresIn} s, but a presigned URL lasts 7 days at most.`);
    const { accessKeyId, sessionToken } = this.credentials;
    const { time, scope } = this.#scopeOf(options);
    const [headers, query] = [{}, { ...original.query }];
    for (const [name, value] of Object.entries(original.headers ?? {})) {
      const isHoisted = /^x-amz-/i.test(name) && !unhoistableHeaders?.has(name.toLowerCase());
      (isHoisted ? query : headers)[name] = value;
    }
    const request = { ...original, headers, query };
    addHost(request);

    const signed = headersToSign(headers, options);
    if (sessionToken) query[names.AMZ_TOKEN_QUERY_PARAM] = sessionToken;
    query[names.AMZ_ALGORITHM_QUERY_PARAM] = ALGORITHM;
    query[names.AMZ_CREDENTIAL_QUERY_PARAM] = `${accessKeyId}/${scope}`;
    query[names.AMZ_DATE_QUERY_PARAM] = time;
    query[names.AMZ_EXPIRES_QUERY_PARAM] = String(expiresIn);
    query[names.AMZ_SIGNED_HEADERS_QUERY_PARAM] = namesOf(signed);
    const hash = payloadHash(original.headers ?? {}, original.body);
    query[names.AMZ_SIGNATURE_QUERY_PARAM] = this.#signatureOf(request, signed, hash, time, scope);
    return { ...request, url: urlOf(request) };
  }

  #scopeOf({ signingDate = new Date(), signingRegion, signingService }) {
    // A number counts seconds.
    const date = new Date(signingDate instanceof Date || !Number(signingDate) ? signingDate : signingDate * 1000);
    const time = date.toISOString().replace(/[-:]|\.\d+/g, '');
    const scope = [time.slice(0, 8), signingRegion || this.region, signingService || this.service, 'aws4_request'];
    return { time, scope: scope.join('/') };
  }

  #keyFor(scope) {
    const secret = this.credentials.secretAccessKey;
    if (this.#derived.scope !== scope || this.#derived.secret !== secret)
      this.#derived = { scope, secret, key: scope.split('/').reduce(hmac, `AWS4${secret}`) };
    return this.#derived.key;
  }

  #signatureOf(request, signed, hash, time, scope) {
    const { [names.AMZ_SIGNATURE_QUERY_PARAM]: _, ...query } = request.query ?? {};
    const canonical = [
      request.method,
      this.uriEscapePath ? normalizedPath(pathOf(request)) : pathOf(request),
      queryText(query),
      ...signed.map((pair) => pair.join(':')),
      '',
      namesOf(signed),
      hash,
    ];
    return hmac(this.#keyFor(scope), [ALGORITHM, time, scope, sha256(canonical.join('\n'))].join('\n')).toString('hex');
  }
}
