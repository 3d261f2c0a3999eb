import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { referencePage } from '../support/reference.js';

const pagesIn = (folder) => readdirSync(folder).flatMap((name) => (name.endsWith('.md') ? join(folder, name) : []));
const PAGES = [...pagesIn(ROOT), ...pagesIn(join(ROOT, 'docs'))];
const proseOf = (page) => readFileSync(page, 'utf8').replace(/^```.*?^```/gms, '');
const linksOf = (page) => [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)];
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('the reference is up to date: run npm run docs', async () => {
  await expect(await referencePage()).toMatchFileSnapshot('../../docs/reference.md');
});

test('every link leads to a file and a heading', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page).flatMap(([link, path, anchor]) => {
      const target = path === '' ? page : resolve(dirname(page), path);
      return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('the README links to every page', () => {
  const readme = join(ROOT, 'README.md');
  const linked = [readme, ...linksOf(readme).map(([, path]) => resolve(ROOT, path))];
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual([]);
});

test('the files that the pages for maintainers name exist', () => {
  const named = ['CONTRIBUTING.md', 'docs/architecture.md'].flatMap((page) =>
    [...readFileSync(join(ROOT, page), 'utf8').matchAll(/`((?:[\w-]+\/)+[\w.-]+\.[jt]s)`/g)].map(([, path]) => path),
  );
  const folders = ['', 'src', 'src/compiler'];
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((path) => !folders.some((folder) => existsSync(join(ROOT, folder, path))))).toEqual([]);
});
