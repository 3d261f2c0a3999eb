import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const PERMISSIVE = /^(MIT|ISC|0BSD|BSD-[23]-Clause|Apache-2\.0)$/;
const read = (name) => JSON.parse(readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8'));
const packages = Object.entries(read('package-lock.json').packages);
const isPermissive = (license = 'none') =>
  license
    .replace(/[()]/g, '')
    .split(' AND ')
    .every((part) => part.split(' OR ').some((name) => PERMISSIVE.test(name)));

test('all that is installed with the package has a permissive licence', () => {
  expect(packages.filter(([, { dev, license }]) => !dev && !isPermissive(license)).map(([path]) => path)).toEqual([]);
});

test('all that is bundled has a permissive licence, and its notice', () => {
  const notices = readFileSync(new URL('../../dist/THIRD-PARTY-NOTICES.txt', import.meta.url), 'utf8');
  const listed = [...notices.matchAll(/^={80}\n(\S+) \S+ \((.*)\)\n\n./gm)];
  expect(listed.filter(([, , license]) => !isPermissive(license)).map(([, name]) => name)).toEqual([]);
  const direct = ['acorn', '@grpc/grpc-js', 'web-vitals', 'preact'];
  expect(listed.map(([, name]) => name)).toEqual(expect.arrayContaining([...direct, 'luxon', 'entities']));
});

test('the packages whose internals we rely on are pinned', () => {
  const { dependencies, devDependencies } = read('package.json');
  for (const version of [dependencies.libsql, devDependencies['@grpc/grpc-js']]) expect(version).toMatch(/^[\d.]+$/);
});

test('each install script is allowed or denied', () => {
  const withScripts = packages.filter(([, { hasInstallScript, os }]) => hasInstallScript && os === undefined);
  const names = new Set(withScripts.map(([path]) => path.split('node_modules/').at(-1)));
  expect([...names].sort()).toEqual(Object.keys(read('package.json').allowScripts).sort());
});
