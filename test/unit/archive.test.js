import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { packTar } from 'modern-tar';
import { afterEach, expect, test, vi } from 'vitest';
import { Failure } from '../../src/base/failure.ts';
import { archivedPath, findArchived, portable } from '../../src/script/archive/paths.ts';
import { readArchive } from '../../src/script/archive/read.ts';
import { readTar, writeTar } from '../../src/script/archive/tar.ts';

const FIXTURE = readFileSync(new URL('../fixtures/archive-1/shop.tar', import.meta.url));
const refusalOf = (bytes) =>
  readArchive(bytes, 'a.tar').then(
    () => undefined,
    (error) => (error instanceof Failure ? error.message : Promise.reject(error)),
  );
const tarOf = (...headers) => packTar(headers.map((header) => ({ header: { size: 0, ...header } })));
const withMetadata = (json) => writeTar(new Map([['metadata.json', Buffer.from(json)]]));

afterEach(() => vi.unstubAllEnvs());

test.for(['../a', '/a', 'file/../../a', '..\\a', 'C:\\a', 'file/a/../../..'])(
  'the path %s is refused',
  async (name) => {
    expect(await refusalOf(await tarOf({ name }))).toMatch(
      /^Cannot read the archive a.tar: the path .* leaves the archive/,
    );
  },
);

test.for([
  ['symlink', '../../outside', 'leaves the archive'],
  ['symlink', '/outside', 'leaves the archive'],
  ['link', '../outside', 'leaves the archive'],
  ['link', 'absent', 'leads to no file'],
  ['symlink', 'a', 'leads to no file'],
  ['fifo', '', 'is a fifo, not a file'],
])('a %s to "%s" is refused', async ([type, linkname, reason]) => {
  expect(await refusalOf(await tarOf({ name: 'file/a', type, linkname }))).toContain(reason);
});

test('a link within the archive stands for its file', async () => {
  const link = { header: { name: 'file/a/b', size: 0, type: 'symlink', linkname: '../c' } };
  const entries = await readTar(await packTar([link, { header: { name: './file/c', size: 2 }, body: 'hi' }]));
  expect(Buffer.from(entries.get('file/a/b')).toString()).toBe('hi');
});

test('a newer format and damaged metadata are named', async () => {
  const refusal = async (json) => refusalOf(await withMetadata(json));
  expect(await refusal('{ "type": "loadwright", "version": 2 }')).toMatch(/version 2, .* Upgrade Loadwright\.$/);
  expect(await refusal('{ "type": ')).toContain('its metadata.json is damaged');
  expect(await refusal('{ "filename": 5 }')).toContain('metadata.json: filename');
  expect(await refusalOf(await tarOf({ name: 'notes.txt' }))).toContain('it has no metadata.json');
  expect(await refusalOf(FIXTURE.subarray(0, 2000))).toContain('it is cut short');
  expect(await refusalOf(gzipSync(FIXTURE).subarray(0, 200))).toContain('its gzip data is damaged');
});

test('too many entries are refused', async () => {
  const entry = (await tarOf({ name: 'a' })).subarray(0, 512);
  expect(await refusalOf(Buffer.alloc(512 * 100_001, entry))).toContain('over 100000 entries');
});

test('damage anywhere gives an archive or a plain refusal', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(FIXTURE.length - 1), fc.nat(255), async (at, byte) => {
      const refusal = await refusalOf(Buffer.from(FIXTURE).fill(byte, at, at + 1));
      expect(refusal ?? 'a.tar').toContain('a.tar');
    }),
    { numRuns: 200 },
  ));

test("paths lose the user's name and their system's form, and are found again", () => {
  vi.stubEnv('HOME', '/home/ada');
  expect(['/home/ada/a.js', '/home/adam/a.js'].map(archivedPath)).toEqual(['/home/nobody/a.js', '/home/adam/a.js']);
  expect(portable('C:\\Users\\ada\\a.js')).toBe('/C/Users/ada/a.js');
  const files = new Map(['/home/nobody/a', '/C/Users/nobody/b'].map((name) => [name, new Uint8Array()]));
  const found = ['/home/ada/a', 'D:\\home\\nobody\\a', 'C:\\Users\\ada\\b', '/a'].map((path) =>
    findArchived(files, path),
  );
  expect(found).toEqual(['/home/nobody/a', '/home/nobody/a', '/C/Users/nobody/b', undefined]);
});
