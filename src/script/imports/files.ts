import { dirname, extname, join, relative } from 'node:path';
import type { Loader, OnLoadArgs, OnLoadResult, PluginBuild } from 'esbuild';
import { fileProblem } from '../../base/failure.ts';
import { decodeText } from '../../base/text.ts';
import type { Source } from '../../program/bundle.ts';
import type { Adapted, Surroundings } from './adapt.ts';
import { jslibFolder } from './jslib.ts';
import { isArchived } from './origin.ts';
import type { RemoteModules } from './remote.ts';
import { isInPackage, readText, type Warn } from './source.ts';
import { withoutWebpackEval } from './webpack-eval.ts';

/** A file that went into a bundle. */
export interface Input {
  /** An absolute path or an `https://` URL. A built-in jslib library is `jslib:NAME.js`. */
  location: string;
  contents: string;
}

const LOADERS: Record<string, Loader> = {
  ...{ '.js': 'js', '.mjs': 'js', '.cjs': 'js', '.jsx': 'jsx', '': 'js' },
  ...{ '.ts': 'ts', '.mts': 'ts', '.cts': 'ts', '.tsx': 'tsx', '.json': 'json', '.txt': 'text' },
};

const loaderFor = (path: string): Loader | undefined => LOADERS[extname(path)];

/** An empty source map keeps code that we wrote out of stack traces. */
export const UNMAPPED = `\n//# sourceMappingURL=data:application/json;base64,${btoa('{"version":3,"sources":[""],"mappings":"A"}')}`;

/** Parsing a file twice costs time, so only these signs lead to it. */
const COMPUTED_PATH = /(?<![\w$.])(require|import)\s*\((?!\s*(['"])[^'"\n]*\2\s*\))|\b__(dir|file)name\b/;
const UNCALLED_REQUIRE = /(?<![\w$.]|typeof )require(\.resolve\b|\s*[,;:)}?|&]|$)/m;
const mayBeMixed = (path: string, text: string): boolean =>
  !isInPackage(path) && /\bexports\b/.test(text) && (/\b(export|await)\b/.test(text) || /\.m[jt]s$/.test(path));
const mayNeedAdapting = (path: string, text: string): boolean =>
  COMPUTED_PATH.test(text) || UNCALLED_REQUIRE.test(text) || mayBeMixed(path, text);

/** Hands esbuild the text of each file. It lasts through all attempts at one bundle, and reads each file once. */
export class Files {
  /** By the name that esbuild's messages give them. */
  readonly inputs = new Map<string, Input>();
  readonly adapted = new Map<string, Adapted>();
  /** Files that only a computed path could reach and that do not build, with the error that loading them throws. */
  readonly broken = new Map<string, string>();
  /** Whether the files that computed paths could reach are bundled. */
  guessing = true;
  mainLoader: Loader;
  private readonly source: Source;
  private readonly remote: RemoteModules;
  private readonly surroundings: Omit<Surroundings, 'esbuild'>;
  private readonly warn: Warn;

  constructor(source: Source, remote: RemoteModules, surroundings: Files['surroundings'], warn: Warn) {
    this.source = source;
    this.remote = remote;
    this.surroundings = surroundings;
    this.warn = warn;
    // The script is code, whatever it is called.
    this.mainLoader = /\.([cm]?ts|[jt]sx)$/.test(source.path) ? loaderFor(source.path)! : 'js';
  }

  get hasGuesses(): boolean {
    return [...this.adapted.values()].some(({ guesses }) => guesses.size > 0);
  }

  async load(args: OnLoadArgs, esbuild: PluginBuild['esbuild']): Promise<OnLoadResult | undefined> {
    const { namespace, path } = args;
    const { origin } = this.surroundings;
    const name = namespace === 'file' ? relative(origin.root, path).replaceAll('\\', '/') : `${namespace}:${path}`;
    const fault = this.broken.get(name);
    if (fault !== undefined)
      return { contents: `module.exports = {}; throw new SyntaxError(${JSON.stringify(fault)});${UNMAPPED}` };
    if (namespace === 'context') return this.loadContext(args.pluginData);
    if (namespace === 'https') return this.loadRemote(name, args.pluginData);
    if (namespace === 'jslib')
      return {
        contents: this.read(name, name, () => readText(join(jslibFolder(), path), this.warn)),
        resolveDir: jslibFolder(),
      };

    // Without a loader esbuild would look on the disk. For k6, whatever is imported is code.
    const fallback = isArchived(origin) ? 'js' : undefined;
    const loader = path === this.source.path ? this.mainLoader : (loaderFor(path) ?? fallback);
    if (loader === undefined) return undefined;
    let text: string;
    try {
      const warn = isInPackage(path) ? () => {} : this.warn;
      text = this.read(name, path, () =>
        withoutWebpackEval(path === this.source.path ? this.source.text : decodeText(origin.read(path), name, warn)),
      );
    } catch (error) {
      return { errors: [{ text: `Cannot read ${name}: ${fileProblem(error)}.` }] };
    }
    if (/^[jt]s$/.test(loader) && !this.adapted.has(path) && mayNeedAdapting(path, text)) {
      const { adapt } = await import('./adapt.ts');
      const adapted = await adapt(path, text, loader, { esbuild, ...this.surroundings });
      if (adapted !== undefined) this.adapted.set(path, adapted);
    }
    return { contents: this.adapted.get(path)?.contents ?? text, loader, resolveDir: dirname(path) };
  }

  private read(name: string, location: string, read: () => string): string {
    if (!this.inputs.has(name)) this.inputs.set(name, { location, contents: read() });
    return this.inputs.get(name)!.contents;
  }

  private async loadRemote(name: string, requested: string): Promise<OnLoadResult> {
    const { bytes } = await this.remote.get(requested);
    const contents = this.read(name, name, () => withoutWebpackEval(decodeText(bytes, name, this.warn)));
    return { contents, loader: loaderFor(new URL(name).pathname) ?? loaderFor(new URL(requested).pathname) ?? 'js' };
  }

  private async loadContext(owner: string): Promise<OnLoadResult> {
    const { contextModule } = await import('./adapt.ts');
    const keep = (guess: string): boolean => this.guessing && guess !== this.source.path;
    return { contents: contextModule(owner, this.adapted.get(owner)!, keep) + UNMAPPED, resolveDir: dirname(owner) };
  }
}
