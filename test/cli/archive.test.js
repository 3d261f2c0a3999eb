import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { packTar, unpackTar } from 'modern-tar';
import { test } from 'vitest';
import { count, folderWith, loadwright, ROOT } from '../support/cli.js';
import { certificate, serve } from '../support/servers.js';

const RUN = ['run', '-q', '--log-format=raw', '--no-history', '--no-summary', '--workers=2'];
const FIXTURE = join(ROOT, 'test/fixtures/archive-1/shop.tar');

/** Packs script.js in a folder that is then removed. */
async function pack(files, flags = [], env = {}) {
  const folder = folderWith(files);
  const result = await loadwright(['archive', '--log-format=raw', ...flags, join(folder, 'script.js')], { env });
  rmSync(folder, { recursive: true });
  const bytes = result.read('archive.tar', null);
  if (bytes === undefined) throw new Error(result.stderr);
  const metadata = JSON.parse(Buffer.from((await unpackTar(bytes))[0].data));
  return { ...result, bytes, metadata };
}

const runBytes = (bytes, flags = [], env = {}) => loadwright([...RUN, ...flags, 'a'], { files: { a: bytes }, env });

test.concurrent('an archive runs where none of its imports and files are', async ({ expect }) => {
  const tls = await certificate('localhost');
  const base = await serve((_, response) => response.end('export const far = "remote";'), tls);
  const outside = join(folderWith({ 'outside.txt': 'absolute', 'unopened.txt': 'no' }), 'outside.txt');
  const { bytes, stderr } = await pack(
    {
      'script.js': `import { far } from '${base.url.replace('127.0.0.1', 'localhost')}/far.js';
        import near from 'near';
        import { rows } from './lib/rows.ts';
        import grpc from 'k6/net/grpc';
        import { open as openFile } from 'k6/experimental/fs';
        new grpc.Client().load(['protos'], 'a.proto');
        const [large, file] = [open('large.bin', 'b'), await openFile('large.bin')];
        const data = require('./data/' + __ENV.SET + '.json');
        const outside = open(${JSON.stringify(outside)});
        if (__VU === 1) try { open(${JSON.stringify(outside.replace('outside.', 'unopened.'))}) } catch (error) { console.log(error.message) }
        export default async function () {
          console.log(far, near, rows, data.n, outside, new Uint8Array(large).at(-1), large.byteLength, (await file.stat()).size);
          if (__VU === 2) throw new Error('boom');
        }
        export const options = { scenarios: { a: { executor: 'per-vu-iterations', vus: 2 } } };`,
      'node_modules/near/package.json': '{ "exports": "./main.js" }',
      'node_modules/near/main.js': 'module.exports = "npm";',
      'lib/rows.ts': `export const rows: string = open('./größe ${'x'.repeat(120)}.csv');`,
      [`lib/größe ${'x'.repeat(120)}.csv`]: Buffer.from('\ufeffa,b', 'utf16le'),
      'large.bin': Buffer.alloc(2 ** 20 + 1, 7),
      'data/small.json': '{ "n": 5 }',
      'protos/a.proto': 'syntax = "proto3"; import "b.proto"; service A { rpc Get (B) returns (B); }',
      'protos/b.proto': 'syntax = "proto3"; message B {}',
    },
    ['-e', 'SET=small'],
    { NODE_EXTRA_CA_CERTS: join(folderWith({ 'ca.pem': tls.cert }), 'ca.pem') },
  );
  expect(stderr).toMatch(/Wrote archive.tar: \d modules, 6 opened files and 1 variable \(SET\)/);
  const ran = await loadwright([...RUN, '--offline', '-'], { stdin: gzipSync(bytes) });
  expect(count(ran.stderr, '^remote npm a,b 5 absolute 7 1048577 1048577$'), ran.stderr).toBe(2);
  expect(ran.stderr).toMatch(/unopened.txt: it is not in the archive/);
  expect(ran.stderr).toMatch(/script.js:13:\d+[\s\S]*throw new Error\('boom'\)/);
});

test.concurrent('options are stored as they were resolved, and flags still go before them', async ({ expect }) => {
  const options = {
    scenarios: {
      ramp: { executor: 'ramping-arrival-rate', preAllocatedVUs: 2, stages: [{ duration: '1.5s', target: 3 }] },
      flat: { executor: 'constant-vus', duration: 1234.5, startTime: '1m', env: { A: '1' }, tags: { duration: '5' } },
    },
    thresholds: { 'checks{a:b}': ['rate>0.5', { threshold: 'rate>0.1', abortOnFail: true, delayAbortEval: '3s' }] },
    hosts: { 'a.test': '127.0.0.1:81', 'b.test': '[::1]:82' },
    dns: { ttl: 'inf' },
    blacklistIPs: ['10.0.0.0/8'],
    blockHostnames: ['*.test'],
    tlsVersion: 'tls1.3',
    tlsCipherSuites: ['TLS_AES_128_GCM_SHA256'],
    localIPs: ['127.0.0.1'],
    http: { timeout: '3s' },
    setupTimeout: '5s',
    userAgent: '',
    summaryTrendStats: ['p(99.9)'],
    systemTags: ['url'],
  };
  const files = { 'script.js': `export const options = ${JSON.stringify(options)}; export default () => {};` };
  const [flags, env] = [['--tag', 'a=b', '--features', 'freeze-env', '--warm-up', '1s'], { K6_RPS: '7' }];
  const { bytes } = await pack(files, flags, env);
  const [direct, stored, overridden] = await Promise.all([
    loadwright(['inspect', ...flags, 'script.js'], { files, env }),
    loadwright(['inspect', 'a.tar'], { files: { 'a.tar': bytes } }),
    loadwright(['inspect', '-d', '9s', '--rps', '8', 'a.tar'], { files: { 'a.tar': bytes } }),
  ]);
  expect(stored.stderr).toBe('');
  expect(JSON.parse(stored.stdout)).toEqual({ ...JSON.parse(direct.stdout), rps: 7 });
  expect(JSON.parse(overridden.stdout)).toMatchObject({ duration: '9s', rps: 8, scenarios: null });
});

test.concurrent('variables and secrets stay out unless they are asked for', async ({ expect }) => {
  const files = {
    'script.js': `import secrets from 'k6/secrets';
      const key = await secrets.get('key');
      export const options = { tags: { key }, userAgent: __ENV.GIVEN, iterations: Number(__ENV.N || 1) };
      export default () => console.log('saw', __ENV.GIVEN, __ENV.SYSTEM);`,
  };
  const source = ['--secret-source', 'mock=key=hunter2-secret'];
  const flags = [...source, '-e', 'GIVEN=given-value', '-e', 'N=2'];
  const env = {
    SYSTEM: 'system-value',
    LOADWRIGHT_AGENT_TOKEN: 'hunter2-token',
    LOADWRIGHT_REDIS: 'redis://:hunter2@a',
  };
  const [plain, excluded, included] = await Promise.all(
    [[], ['--exclude-env-vars'], ['--include-system-env-vars']].map((more) => pack(files, [...flags, ...more], env)),
  );
  expect(plain.metadata.env).toEqual({ GIVEN: 'given-value', N: '2' });
  expect(plain.bytes.toString()).not.toMatch(/hunter2|system-value/);
  expect(excluded.bytes.toString()).not.toMatch(/hunter2|system-value|given-value/);
  expect(included.metadata.env.SYSTEM).toBe('system-value');
  expect(included.bytes.toString()).not.toContain('hunter2');
  const { stderr } = await runBytes(excluded.bytes, [...source, '-e', 'GIVEN=anew']);
  expect(count(stderr, '^saw anew undefined$')).toBe(2);
});

test.concurrent('the same script gives the same bytes, and an archive can be packed again', async ({ expect }) => {
  const [once, again] = await Promise.all(
    [1, 2].map(() => loadwright(['archive', '-i', '5', '--no-thresholds', FIXTURE])),
  );
  expect(once.read('archive.tar')).toBe(again.read('archive.tar'));
  expect(count((await runBytes(once.read('archive.tar', null))).stderr, '^hello ada eu rested 49$')).toBe(5);
});

test.concurrent('an archive of format 1 runs', async ({ expect }) => {
  const { code, stderr } = await loadwright([...RUN, FIXTURE], { env: { REGION: 'us' } });
  expect([code, stderr]).toEqual([0, 'hello ada eu rested 49\n'.repeat(3)]);
  const shared = await loadwright([...RUN, '--workers=1', FIXTURE.replace('shop', 'shared')]);
  expect([shared.code, shared.stderr]).toEqual([0, '1\n2\n']);
});

const tarOf = (entries) =>
  packTar(
    Object.entries(entries).map(([name, body]) =>
      typeof body === 'string'
        ? { header: { name, size: Buffer.byteLength(body) }, body }
        : { header: { name, size: 0, ...body } },
    ),
  );

const K6_SCRIPT = `import { rows } from './lib/rows.js';
  import { far } from 'https://modules.test/v1/far.js';
  const [own, picked] = [open('/home/johndoe/test/users.csv'), require('./lib/' + __ENV.PICK + '.js')];
  export const options = { iterations: 9 };
  export default () => console.log(rows, own, far, picked.name);`;
const K6_OPTIONS = { paused: null, vus: null, duration: null, tlsVersion: { min: '', max: '' }, dns: { ttl: null } };
const K6_ARCHIVES = {
  'apart, as documented': {
    data: K6_SCRIPT,
    'metadata.json': JSON.stringify({
      type: 'js',
      options: { ...K6_OPTIONS, iterations: 2 },
      filename: '/home/johndoe/test/script.js',
      env: { PICK: 'b' },
    }),
    'files/home/nobody/test/users.csv': 'ada',
    'scripts/home/nobody/test/lib/rows.js': `export const rows = open('../users.csv');`,
    'scripts/home/nobody/test/lib/b.js': `exports.name = 'b';`,
    'scripts/modules.test/v1/far.js': `export const far = 'remote';`,
  },
  'by scheme, with a link': {
    'metadata.json': JSON.stringify({
      type: 'js',
      options: {
        ...K6_OPTIONS,
        scenarios: { a: { executor: 'shared-iterations', iterations: 2, vus: null, env: null, gracefulStop: null } },
      },
      filename: 'file:///home/nobody/test/script.js',
      env: { PICK: 'b' },
    }),
    data: K6_SCRIPT,
    'file/home': { type: 'directory' },
    'file/home/nobody/test/script.js': { type: 'link', linkname: 'data' },
    'file/home/nobody/test/users.csv': 'ada',
    'file/home/nobody/test/lib/rows.js': `export const rows = open('../users.csv');`,
    'file/home/nobody/test/lib/b.js': `exports.name = 'b';`,
    'https/modules.test/v1/far.js': `export { far } from './word.js';`,
    'https/modules.test/v1/word.js': `export const far = 'remote';`,
  },
};

test.concurrent.for(Object.keys(K6_ARCHIVES))("k6's archives run: files %s", async (layout, { expect }) => {
  const { code, stderr } = await runBytes(await tarOf(K6_ARCHIVES[layout]), ['--offline']);
  expect([code, stderr]).toEqual([0, 'ada ada remote b\n'.repeat(2)]);
});

test.concurrent("an import in k6's archive is never taken from the disk", async ({ expect }) => {
  const folder = folderWith({ 'here.js': '', 'script.js': '' });
  const metadata = JSON.stringify({ filename: join(folder, 'script.js') });
  const { code, stderr } = await runBytes(await tarOf({ 'metadata.json': metadata, data: `import './here.js';` }));
  expect([code, stderr]).toEqual([107, expect.stringContaining('script.js:1:8: "./here.js" is not in the archive')]);
});

test.concurrent('--type decides how a file is read, and the script is never overwritten', async ({ expect }) => {
  const files = { 'a.tar': 'export default () => {};', 'a.js': 'export default () => {};' };
  const [asScript, asArchive, over] = await Promise.all([
    loadwright(['inspect', '-t', 'js', 'a.tar'], { files }),
    loadwright(['inspect', '--type', 'archive', 'a.js'], { files }),
    loadwright(['archive', '-O', 'a.js', 'a.js'], { files }),
  ]);
  expect([asScript.code, asScript.stderr]).toEqual([0, '']);
  expect([asArchive.code, asArchive.stderr]).toEqual([
    107,
    expect.stringMatching(/^error: Cannot read the archive a.js/),
  ]);
  expect([over.code, over.read('a.js')]).toEqual([104, files['a.js']]);
});

test.concurrent('an archive for a module of a later Loadwright is refused', async ({ expect }) => {
  const bytes = Buffer.from(readFileSync(FIXTURE, 'latin1').replace('"k6/x/nap"', '"k6/later"'), 'latin1');
  expect((await runBytes(bytes)).stderr).toContain('imports "k6/later", which this Loadwright does not have');
});

test.concurrent('an archive keeps its shared packages shared', async ({ expect }) => {
  const { bytes } = await pack(
    {
      'script.js': `import a from './a.js' with { shared: 'worker' }; import b from 'b';
        export const options = { vus: 2, iterations: 2 };
        export default () => console.log(a(), b());`,
      'a.js': "const word = open('./word.txt'); let count = 0; export default () => word + ++count;",
      'word.txt': 'a',
      'node_modules/b/index.js': 'let count = 0; module.exports = () => ++count;',
    },
    ['--shared-packages=b'],
  );
  expect((await runBytes(bytes, ['--workers=1'])).stderr).toBe('a1 1\na2 2\n');
  expect((await runBytes(bytes, ['--shared-packages=c'])).stderr).toContain('has no effect on an archive');
});
