import { generateKeyPairSync } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { test } from 'vitest';
import { pass } from '../support/cli.js';
import { serve } from '../support/servers.js';

const latin1 = (text) => Buffer.from(text, 'latin1');
const FORM = '<form method="post" action="/save"><input name="town" value="Orl\xe9ans \x80"></form>';
const PAGES = {
  short: ['text/plain; charset=ISO-8859-1', latin1('\xe9\x80')],
  long: ['text/plain;charset="koi8-r"', latin1(`${' '.repeat(5000)}\xc4\xc1`)],
  packed: ['application/json; charset=windows-1250', gzipSync(latin1('"\xb3"')), { 'content-encoding': 'gzip' }],
  meta: ['text/html', latin1('<meta charset=Shift_JIS><form action="/find"><input name=q value="\x93\xfa"></form>')],
  wide: ['text/plain; charset=utf-16le', Buffer.from('ab', 'utf16le')],
  marked: ['text/plain', Buffer.from('\ufeffé', 'utf16le')],
  mislabelled: ['text/plain; charset=ISO-8859-1', Buffer.from('é\ufffd')],
  unknown: ['text/plain; charset=none', latin1('a\xe9')],
  form: ['text/html; charset=windows-1252', latin1(FORM)],
};

test.concurrent('charsets, cookies, keys and the log keep the meaning of values', async ({ expect }) => {
  const server = await serve(({ url }, response) => {
    const [type, body, headers] = PAGES[url.slice(1)] ?? ['text/plain'];
    response.writeHead(200, { 'content-type': type, ...headers }).end(body);
  });
  const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const jwks = JSON.stringify([pair.privateKey, pair.publicKey].map((key) => key.export({ format: 'jwk' })));
  const { said, stderr } = await pass(
    `import http from 'k6/http';
    const get = (name) => http.get('${server.url}/' + name);
    export default async function () {
      say(['short', 'long', 'packed', 'wide', 'marked', 'mislabelled', 'unknown'].map((name) => get(name).body.trim()));
      get('meta').submitForm();
      http.cookieJar().set('${server.url}', 'cart', null, { expires: new Date(Date.now() + 60000) });
      get('form').submitForm({ fields: { note: 'ł' } });
      for (const jwk of ${jwks})
        say((await crypto.subtle.importKey('jwk', jwk, { name: 'ECDSA', namedCurve: 'P-256' }, true, ['sign', 'verify'])).usages);
      console.log({ ratio: NaN }, [-Infinity], [undefined], { at: new Date(NaN) }, { plain: null, at: new Date(0) });
    }`,
  );
  expect(said).toEqual([['é€', 'да', '"ł"', 'ab', 'é', 'é\ufffd', 'a\ufffd'], ['sign'], ['verify']]);
  expect(server.requests.map(({ url }) => url)).toContain('/find?q=%93%FA');
  const { body, headers } = server.requests.at(-1);
  expect([String(body), headers.cookie]).toEqual(['town=Orl%E9ans+%80&note=%26%23322%3B', 'cart=']);
  expect(stderr).toContain('{ ratio: NaN } [ -Infinity ] [ undefined ] { at: Invalid Date } {');
  expect(stderr).toMatch(/plain\\?":null/);
});

// With the padding, VUs copy the data as they read it.
test.concurrent.for([0, 2 ** 21])(
  'setup data keeps what JSON lacks, beside %i other bytes',
  async (padding, { expect }) => {
    const { said, summary } = await pass(
      `export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 4 } } };
    export const setup = () => ({
      file: new Uint8Array([1, 255]).buffer, view: new Int16Array([7, -2]).subarray(1), node: Buffer.from('hi'),
      map: new Map([[1n, new Set([NaN])]]), at: new Date(0), padding: 'x'.repeat(${padding}),
    });
    const look = ({ file, view, node, map, at }) =>
      say([new Uint8Array(file)[0]++, view[0], node.toString('hex'), map.get(1n).has(NaN), at]);
    export default look;
    export const teardown = look;`,
    );
    expect(said).toEqual(Array(5).fill([1, -2, '6869', true, '1970-01-01T00:00:00.000Z']));
    expect(summary.setup_data.file).toEqual({});
  },
);
