import { once } from 'node:events';
import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { duplicateJsonKeys } from '../../src/options/duplicate-keys.ts';
import { bundle, readSource } from '../../src/script/bundle.ts';
import { CompileCache } from '../../src/script/cache.ts';
import { download } from '../../src/script/imports/download.ts';
import { jslibFile } from '../../src/script/imports/jslib.ts';
import { addToLock, readLock } from '../../src/script/imports/lock-file.ts';
import { unavailable } from '../../src/script/imports/runtime-modules.ts';
import { folderWith, ROOT } from '../support/cli.js';

const LOCK = readFileSync(join(ROOT, 'test/fixtures/lock-file-1/loadwright.lock'), 'utf8');
const lockWith = (contents) => join(folderWith({ lock: contents }), 'lock');

test.each([
  ['https://jslib.k6.io/k6-utils/1.10.0/index.js', 'k6-utils.js'],
  ['https://jslib.k6.io/k6-utils/1.4.0/index.js', 'older/k6-utils-1.5.0.js'],
  ['https://jslib.k6.io/aws/0.14.0/signature.js', 'aws-signature.js'],
  ['https://jslib.k6.io/k6chaijs/4.5.0.1/index.min.js?v=2', 'k6chaijs.js'],
  ['https://jslib.k6.io/papaparse/5.1.1/papaparse.min.js', 'papaparse.js'],
  ['https://jslib.k6.io/httpx/latest/', 'httpx.js'],
  ['https://jslib.k6.io/url/index.js', 'url.js'],
  ['https://jslib.k6.io/aws/0.14.0/index.js', undefined],
  ['https://jslib.k6.io/k6-utils/1.4.0/other.js', undefined],
  ['https://jslib.k6.io.example.com/url/1.0.0/index.js', undefined],
])('%s is the built-in %s', (url, file) => expect(jslibFile(url)).toBe(file));

test('a missing module is matched with the one that was meant', () => {
  const modules = ['k6', 'k6/http', 'k6/net/grpc', 'k6/x/redis'];
  for (const name of ['k6/htpp', 'k6/http.js']) expect(unavailable(name, modules)).toContain('Did you mean "k6/http"?');
  expect(unavailable('k6/grpc', modules)).toContain('Did you mean "k6/net/grpc"?');
  expect(unavailable('k6/x/kafka', modules)).toMatch(/^[^?]*These extensions are built in: k6\/x\/redis\.$/);
});

test('a lock file of version 1 reads in any encoding, and keeps its pins when one is added', () => {
  const path = lockWith(Buffer.from(`\ufeff${LOCK.replaceAll('\n', '\r\n')}`, 'utf16le'));
  addToLock(path, new Map([['https://example.com/a.js', { sha256: 'a'.repeat(64) }]]));
  expect([...readLock(path)]).toEqual([
    ['https://example.com/a.js', { sha256: 'a'.repeat(64) }],
    ...Object.entries(JSON.parse(LOCK).imports),
  ]);
});

test.each([
  ['', 'is not a lock file'],
  ['<<<<<<< HEAD', 'lock:1:1: this is not valid JSON'],
  [LOCK.replace('1', '2'), 'Update Loadwright'],
  [LOCK.replace(/[0-9a-f]{64}/, '../../x'), 'the entry for https://example.com/latest.js is damaged'],
])('a damaged lock file is refused (%#)', (contents, message) => {
  expect(() => readLock(lockWith(contents))).toThrow(message);
});

test('a key that a config file repeats is found, but not one in another object or in a string', () => {
  const json = '{ "a": { "k": "}\\"k\\": {" },\n"b": [{ "k": 1 }, { "k": 1,\n"k": 2 }] }';
  expect(duplicateJsonKeys(json, 'c.json')).toEqual([
    'c.json:3: the key "k" is given twice, so the one on line 2 is ignored.',
  ]);
});

test('a download from a silent server times out', async () => {
  const server = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await expect(download(`https://127.0.0.1:${server.address().port}/a.js`, 50)).rejects.toThrow('more than 0.05 s');
  server.close();
});

test('a bundle lists its inputs as they were written', async () => {
  const files = {
    'a.js': `import './b'; import 'https://jslib.k6.io/url/1.0.0/index.js'; import 'p';`,
    'b.js': 'console.log(__dirname);',
    'node_modules/p/index.js': 'exports.p = 1;',
  };
  const folder = folderWith(files);
  const { inputs } = await bundle(await readSource(join(folder, 'a.js')), [], () => {});
  expect(inputs).toEqual([
    ...Object.entries(files).map(([name, contents]) => ({ location: join(folder, name), contents })),
    { location: 'jslib:url.js', contents: readFileSync(join(ROOT, 'jslib/url.js'), 'utf8') },
  ]);
});

test('the compile cache drops what is damaged or longest unused, and survives a folder that it cannot write', () => {
  const folder = folderWith();
  const cache = new CompileCache(folder, 2500);
  const value = { code: 'x'.repeat(1000), segments: new Int32Array([1, 2, 3]) };
  for (const [age, key] of ['a', 'b'].entries()) {
    cache.write(key, value);
    utimesSync(join(folder, key), age, age);
  }
  expect(cache.read('a')).toEqual(value);
  cache.write('c', value);
  expect(readdirSync(folder).sort()).toEqual(['a', 'c']);
  writeFileSync(join(folder, 'a'), readFileSync(join(folder, 'a')).fill('y', 500, 501));
  expect(cache.read('a')).toBeUndefined();

  const blocked = new CompileCache(join(folder, 'c', 'below-a-file'));
  blocked.write('a', value);
  expect(blocked.read('a')).toBeUndefined();
});
