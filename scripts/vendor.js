// Bundles the packages that the source uses and that are not in `dependencies`. Each becomes one file in dist/vendor,
// which loads only with the code that imports it. So an installed copy needs no package that it does not declare.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Native add-ons and other back ends that bundled packages try to load, and can do without. */
const OPTIONAL = ['bufferutil', 'utf-8-validate', 'msgpackr-extract', 'supports-color', 'pg', 'pg-native', 'redis'];

const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** Code that gives a bundled module's exports, from a file `prefix` away from dist/vendor. */
const loading = (specifier, prefix) =>
  `require(${JSON.stringify(`${prefix}${packageOf(specifier)}/index.cjs`)})[${JSON.stringify(specifier)}]()`;

export class Vendor {
  #root;
  #installed;
  #specifiers = new Set();
  /** The files of other packages that are in the build, by their package's folder. Paths are relative to the root. */
  #included = new Map();

  constructor(root) {
    this.#root = root;
    this.#installed = Object.keys(readJson(join(root, 'package.json')).dependencies);
  }

  /** The packages that npm installs beside ours. */
  get installed() {
    return this.#installed;
  }

  isExternal(specifier) {
    return isBuiltin(specifier) || this.#installed.includes(packageOf(specifier));
  }

  /** An ES module, for a chunk in dist, whose default export is the bundled module. */
  shim(specifier) {
    this.#specifiers.add(specifier);
    return `import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      export default ${loading(specifier, './vendor/')};`;
  }

  /** Notes the packages that an esbuild run has inlined. */
  include({ inputs }) {
    for (const path of Object.keys(inputs)) this.#includePath(path);
  }

  async write() {
    this.#takeLazyUses();
    const packages = new Set([...this.#specifiers].map(packageOf));
    await Promise.all([...packages].map((name) => this.#bundle(name)));
    writeFileSync(join(this.#root, 'dist/THIRD-PARTY-NOTICES.txt'), this.#notices());
  }

  #includePath(path) {
    const folder = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0];
    if (folder !== undefined) this.#included.set(folder, [...(this.#included.get(folder) ?? []), path]);
  }

  /** The calls of the functions in src/base/packages.ts. */
  #takeLazyUses() {
    const source = join(this.#root, 'src');
    const files = readdirSync(source, { recursive: true }).filter((file) => file.endsWith('.ts'));
    const code = files.map((file) => readFileSync(join(source, file), 'utf8')).join('\n');
    for (const [, name] of code.matchAll(/\brequirePackage<[^>]+>\(\s*'([^']+)'/g)) this.#specifiers.add(name);
    for (const [, path] of code.matchAll(/\bpackageFile\(\s*'([^']+)'/g)) {
      cpSync(join(this.#root, 'node_modules', path), join(this.#root, 'dist/vendor', path));
      this.#includePath(`node_modules/${path}`);
    }
  }

  /** One file holds all of a package's entry points, so that they share its state. */
  async #bundle(name) {
    const own = [...this.#specifiers].filter((specifier) => packageOf(specifier) === name).sort();
    const entries = own.map((specifier) => `${JSON.stringify(specifier)}: () => require(${JSON.stringify(specifier)})`);
    const { metafile } = await build({
      absWorkingDir: this.#root,
      stdin: { contents: `module.exports = { ${entries.join(', ')} };`, resolveDir: this.#root },
      outfile: `dist/vendor/${name}/index.cjs`,
      bundle: true,
      platform: 'node',
      target: 'node20',
      external: OPTIONAL.filter((optional) => optional !== name),
      legalComments: 'none',
      metafile: true,
      logLevel: 'error',
      plugins: [this.#sharing(name)],
    });
    this.include(metafile);
  }

  /** A package that imports another bundled one loads that one's file, instead of holding a copy. */
  #sharing(name) {
    const prefix = '../'.repeat(name.split('/').length);
    return {
      name: 'sharing',
      setup: (build) => {
        build.onResolve({ filter: /\/index\.cjs$/, namespace: 'shared' }, ({ path }) => ({ path, external: true }));
        build.onResolve({ filter: /^[^.]/ }, async ({ path, kind, resolveDir, pluginData }) => {
          if (pluginData || !this.#specifiers.has(path) || packageOf(path) === name) return undefined;
          const [theirs, ours] = await Promise.all(
            [resolveDir, this.#root].map((from) => build.resolve(path, { kind, resolveDir: from, pluginData: true })),
          );
          return theirs.path === ours.path ? { path, namespace: 'shared' } : undefined;
        });
        build.onLoad({ filter: /./, namespace: 'shared' }, ({ path }) => ({
          contents: `module.exports = ${loading(path, prefix)};`,
        }));
      },
    };
  }

  /** For a package that states its licence only at the top of each file. */
  #copyrightHeaders(folder) {
    const headers = this.#included.get(folder).flatMap((path) => {
      const header = /^\/\/ Copyright.*\n(\/\/.*\n)*/m.exec(readFileSync(join(this.#root, path), 'utf8'));
      return header?.[0].replace(/^\/\/ ?/gm, '').trim() ?? [];
    });
    return new Set(headers);
  }

  #notices() {
    const notices = [...this.#included.keys()].sort().map((path) => {
      const folder = join(this.#root, path);
      const { name, version, license, author } = readJson(join(folder, 'package.json'));
      const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
      const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
      if (texts.length === 0) texts.push(...this.#copyrightHeaders(path));
      if (texts.length === 0) texts.push(`By ${author?.name ?? author}, under https://spdx.org/licenses/${license}.`);
      return [`${name} ${version} (${license})`, ...texts].join('\n\n');
    });
    return `${['Loadwright includes the following packages.', ...notices].join(`\n\n${'='.repeat(80)}\n`)}\n`;
  }
}
