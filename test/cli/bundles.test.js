import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { test } from 'vitest';
import { loadwright, pass, ROOT } from '../support/cli.js';
import { serve } from '../support/servers.js';

/**
 * Each file in this folder is what its bundler makes of src/main.js, with k6's modules and URLs left external: webpack with
 * `libraryTarget: 'commonjs'`, Rollup as CommonJS, and tsup as an ES module.
 */
const FOLDER = join(ROOT, 'test/fixtures/bundles');
const { url } = await serve();

const withEsbuild = (settings) =>
  buildSync({
    entryPoints: [join(FOLDER, 'src/main.js')],
    external: ['k6', 'k6/*', 'https://*'],
    bundle: true,
    write: false,
    ...settings,
  }).outputFiles[0].text;

const BUNDLES = {
  'esbuild, minified': withEsbuild({ format: 'esm', minify: true }),
  'esbuild, CommonJS for ES2015': withEsbuild({ format: 'cjs', target: 'es2015' }),
  ...Object.fromEntries(
    readdirSync(FOLDER)
      .filter((name) => name.endsWith('.js'))
      .map((name) => [name, readFileSync(join(FOLDER, name))]),
  ),
};

test.concurrent.for(Object.keys(BUNDLES))('a bundle runs with its options and stages: %s', async (name, { expect }) => {
  const args = ['run', '--quiet', '--no-history', '--workers=1', 'bundle.js'];
  const result = await loadwright(args, { files: { 'bundle.js': BUNDLES[name] }, env: { URL: url } });
  expect(result).toMatchObject({
    code: 0,
    stderr: expect.not.stringContaining('level=error'),
    stdout: 'checks_succeeded 10\n',
  });
});

test.concurrent('require works under another name, and require.resolve starts from its file', async ({ expect }) => {
  const { said } = await pass(
    `import wordy from 'wordy';
    const load = typeof require === 'undefined' ? null : require;
    const through = ((given) => (name) => given(name))(require);
    const [html, path, own, http] = [load('k6/html'), load('node:path'), load('./own.js'), through('k6/http')];
    export default () => say(html.parseHTML('<b>pear</b>').text(), path.extname('a.b'), own, http.get('${url}').body, wordy);`,
    {
      files: {
        'own.js': 'module.exports = 7;',
        'node_modules/wordy/word.txt': 'plum',
        'node_modules/wordy/index.js': `exports.word = require('fs').readFileSync(require.resolve('./word.txt'), 'utf8');
          try { require.resolve('absent'); } catch (error) { exports.code = error.code; }`,
      },
    },
  );
  expect(said).toEqual([['pear', '.b', 7, 'ok', { word: 'plum', code: 'MODULE_NOT_FOUND' }]]);
});
