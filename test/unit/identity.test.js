import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { identityOf, isSameTest } from '../../src/results/identity.ts';
import { folderWith } from '../support/cli.js';

const at = (folder, name = 'load/script.js') => ({ test: 'script.js', identity: identityOf(join(folder, name)) });
const clone = (url) =>
  folderWith({
    'load/script.js': '',
    'other/script.js': '',
    '.git/config': `[remote "fork"]\r\n\turl = /fork\r\n${url ? `[remote "origin"]\r\n\turl = ${url}\r\n` : ''}`,
  });

test.each([
  'git@example.com:acme/shop.git',
  'ssh://git@example.com:2222/acme/shop',
  'https://user:secret@Example.com/acme/shop.git/',
])('a clone of %s has the tests of any other clone', (url) => {
  const [one, other] = [clone('https://example.com/acme/shop'), clone(url)];
  expect(isSameTest(at(one), at(other))).toBe(true);
  expect(isSameTest(at(one), at(other, 'other/script.js'))).toBe(false);
});

test('another remote is another project, even at the same path', () => {
  const [shop, blog] = ['shop', 'blog'].map((name) => at(clone(`https://example.com/acme/${name}`)));
  expect(isSameTest(shop, { ...blog, identity: { ...blog.identity, path: shop.identity.path } })).toBe(false);
});

test('without a remote, a script is known through a link and in a linked work tree', () => {
  const main = clone();
  const gitdir = folderWith({ commondir: join(main, '.git') });
  const linked = folderWith({ 'load/script.js': '', '.git': `gitdir: ${gitdir}` });
  symlinkSync(join(main, 'load'), join(linked, 'link'));
  expect([at(linked), at(linked, 'link/script.js'), at(clone())].map((each) => isSameTest(at(main), each))).toEqual([
    true,
    true,
    false,
  ]);
});

test('the test of a URL goes by its name', () => {
  expect(identityOf('GET http://127.0.0.1/')).toBeUndefined();
});
