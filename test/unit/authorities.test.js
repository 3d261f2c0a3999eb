import { X509Certificate } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { expect, test } from 'vitest';
import { redirectUrl } from '../../src/net/http/url.ts';
import { readAuthorities } from '../../src/net/socket/authorities.ts';
import { folderWith } from '../support/cli.js';
import { certificate } from '../support/servers.js';

const [a, b, c, d] = await Promise.all([...'abcd'].map(async (name) => (await certificate(name)).cert));
const root = folderWith({
  'bundle.crt': `# Company\n${a}\n${rootCertificates[0]}\n${a}`,
  'second.crt': d,
  'certs/..data/mounted.pem': b,
  'certs/README': 'No certificate',
  'windows/saved.cer': Buffer.from(`\ufeff${c.replace(/\r?\n/g, '\r\n  ')}`, 'utf16le'),
  'binary.der': new X509Certificate(a).raw,
});
const at = (name) => join(root, name);
symlinkSync('..data/mounted.pem', at('certs/mounted.pem'));
symlinkSync('../gone.pem', at('certs/broken.pem'));
const store = { bundles: ['missing.crt', 'bundle.crt', 'second.crt'].map(at), folders: ['missing', 'certs'].map(at) };

function read(env) {
  const warnings = [];
  const found = readAuthorities(env, store, (message) => warnings.push(message.replace(root, '')));
  return [found.map((pem) => new X509Certificate(pem).subject.slice(3)).join(''), ...warnings];
}

test('the first bundle and all folders count, without what Node brings, and each variable replaces its part', () => {
  expect(read({})).toEqual(['ab']);
  expect(read({ SSL_CERT_FILE: at('second.crt'), SSL_CERT_DIR: '' })).toEqual(['db']);
  expect(read({ SSL_CERT_DIR: [at('windows'), '', at('certs')].join(delimiter) })).toEqual(['acb']);
  expect(read({ NODE_EXTRA_CA_CERTS: at('second.crt') })).toEqual(['abd']);
});

test('a variable that names nothing of use brings a warning', () => {
  expect(read({ SSL_CERT_FILE: at('binary.der'), SSL_CERT_DIR: at('missing') })).toEqual([
    '',
    'SSL_CERT_FILE: /binary.der holds no certificate in PEM form.',
    'SSL_CERT_DIR: cannot read /missing: no such file or folder.',
  ]);
});

test.each([
  ['/b', 'http://CORP%5Cann:p%40ss@app.test/b'],
  ['//app.test/b', 'http://CORP%5Cann:p%40ss@app.test/b'],
  ['HTTP://APP.test:80/b', 'http://CORP%5Cann:p%40ss@app.test/b'],
  ['http://bob@app.test/b', 'http://bob@app.test/b'],
  ['http://app.test:81/b', 'http://app.test:81/b'],
  ['https://app.test/b', 'https://app.test/b'],
  ['http://sub.app.test/b', 'http://sub.app.test/b'],
])('a login follows a redirect to %s only within its origin', (location, url) => {
  expect(redirectUrl(location, 'http://CORP\\ann:p%40ss@app.test/a')).toBe(url);
});
