import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';
import { build } from 'esbuild';

const require = createRequire(import.meta.url);
const HERE = dirname(fileURLToPath(import.meta.url));

/** Bundles the compiler and the runtime from their source, since the package exports neither. */
export async function buildParts(folder) {
  const define = { 'import.meta.url': JSON.stringify(import.meta.url) };
  const common = {
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    logLevel: 'error',
    packages: 'external',
    define,
  };
  const files = ['compiler/compile', 'script/bundle', 'modules/load'];
  const contents = files.map((file) => `export * from '../src/${file}.ts';`).join('');
  await build({ ...common, stdin: { contents, resolveDir: HERE }, outfile: join(folder, 'compiler.cjs') });
  await build({
    ...common,
    entryPoints: [join(HERE, 'realm.js')],
    outfile: join(folder, 'realm.cjs'),
  });
}

/** Returns a function that bundles and compiles a test as the product does, and runs it in a new realm. */
export function compiledRunner(folder) {
  // Code that nothing uses must go through the transform too. Starting esbuild for each test would take most of the time.
  const esbuild = require('esbuild');
  const whole = (options) => esbuild.build({ ...options, treeShaking: false });
  require.cache[require.resolve('esbuild')].exports = { ...esbuild, build: whole, stop() {} };
  const { bundle, compile, loadModule } = require(join(folder, 'compiler.cjs'));
  const outer = { process, Buffer, URL, TextDecoder, TextEncoder, performance, setImmediate, setTimeout, clearTimeout };
  const source = readFileSync(join(folder, 'realm.cjs'), 'utf8');
  const realm = new vm.Script(
    `(function (module, require, ${Object.keys(outer)}) { ${source}\nreturn module.exports; })`,
  );
  const harnessFiles = new Map();

  async function compileFile({ path, text }) {
    const source = { path, text: `${text}\n;export {};`, name: path };
    const program = compile(source, await bundle(source, [], () => {}, { offline: true }), {}, 'conformance');
    return { program, script: new vm.Script(program.code) };
  }

  return async (test, print) => {
    const files = [];
    try {
      for (const file of test.harness) {
        if (!harnessFiles.has(file.path)) harnessFiles.set(file.path, await compileFile(file));
        files.push(harnessFiles.get(file.path));
      }
      files.push(await compileFile(test));
    } catch (error) {
      return { phase: 'load', error };
    }
    const context = vm.createContext();
    const { run } = realm.runInContext(context)({}, require, ...Object.values(outer));
    const programs = files.map(({ program, script }) => ({ program, factory: script.runInContext(context) }));
    return new Promise((resolve) => {
      const crashed = (error) => settle(true, error);
      const settle = (failed, error) => {
        process.off('uncaughtException', crashed);
        resolve(failed ? { phase: 'run', error } : null);
      };
      process.on('uncaughtException', crashed);
      run(programs, { print, load: loadModule }, settle);
    });
  };
}
