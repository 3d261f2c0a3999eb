import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CookieStore, parseSetCookie } from '../../src/net/http/cookies.ts';
import { parseTarget } from '../../src/net/http/url.ts';

function sent(from, headers, to) {
  const store = new CookieStore();
  for (const cookie of headers.flatMap((header) => parseSetCookie(header) ?? []))
    store.store(cookie, parseTarget(from));
  return store.select(parseTarget(to)).map(({ name, value }) => `${name}=${value}`);
}

test.each([
  ['goes back to its host, on any port', 'http://a.test:1/', ['k=v'], 'http://a.test:2/x', ['k=v']],
  ['without a domain stays off subdomains', 'http://a.test/', ['k=v'], 'http://b.a.test/', []],
  ['with a domain reaches them', 'http://x.a.test/', ['k=v; Domain=.A.test'], 'http://y.a.test/', ['k=v']],
  ['for a foreign domain is ignored', 'http://a.test/', ['k=v; Domain=b.test'], 'http://b.test/', []],
  ['for a top-level domain is ignored', 'http://a.test/', ['k=v; Domain=test'], 'http://b.test/', []],
  ['for a part of an address is ignored', 'http://127.0.0.1/', ['k=v; Domain=0.0.1'], 'http://127.0.0.1/', []],
  ['takes the folder of its URL', 'http://a.test/shop/login?to=/x', ['k=v'], 'http://a.test/shop/cart', ['k=v']],
  ['matches whole path segments', 'http://a.test/', ['k=v; Path=/shop'], 'http://a.test/shopping', []],
  ['with a longer path comes first', 'http://a.test/', ['a=1', 'b=2; Path=/x'], 'http://a.test/x', ['b=2', 'a=1']],
  ['that is secure needs https', 'https://a.test/', ['k=v; Secure'], 'http://a.test/', []],
  ['that is secure reaches localhost', 'http://a.localhost/', ['k=v; Secure'], 'http://a.localhost/', ['k=v']],
  ['that is secure reaches loopback', 'http://127.0.0.1/', ['k=v; Secure'], 'http://127.0.0.1/', ['k=v']],
  ['that is secure stays off a lookalike', 'https://127.a.test/', ['k=v; Secure'], 'http://127.a.test/', []],
  ['replaces its namesake in place', 'http://a.test/', ['a=1', 'b=2', 'a=3'], 'http://a.test/', ['a=3', 'b=2']],
  ['is removed by Max-Age=0', 'http://a.test/', ['k=v', 'k=; Max-Age=0'], 'http://a.test/', []],
  [
    'is removed by a past date',
    'http://a.test/',
    ['k=v', 'k=x; expires=Thu, 01-Jan-1970 00:00:01 GMT'],
    'http://a.test/',
    [],
  ],
  [
    'lets Max-Age beat Expires',
    'http://a.test/',
    ['k=v; Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:01 GMT'],
    'http://a.test/',
    ['k=v'],
  ],
  ['survives a date that is none', 'http://a.test/', ['k=v; Expires=0; Max-Age=soon'], 'http://a.test/', ['k=v']],
  [
    'that is broken spoils no other',
    'http://a.test/',
    ['', 'bare', '=v', 'a b=c', 'k=v=w'],
    'http://a.test/',
    ['k=v=w'],
  ],
])('a cookie %s', (_, from, headers, to, expected) => expect(sent(from, headers, to)).toEqual(expected));

test('nothing that a server sets can break the Cookie header', () => {
  const part = fc.oneof(
    fc.string({ unit: 'binary-ascii' }),
    fc.constantFrom('=', ';', '"', 'k=v', 'Path=', 'Expires='),
  );
  fc.assert(
    fc.property(fc.array(part), (parts) =>
      sent('http://a.test/', [parts.join('')], 'http://a.test/').every((pair) => !/[\r\n;]/.test(pair)),
    ),
    { numRuns: 1000 },
  );
});
