import { isBuiltin } from 'node:module';
import { dirname, posix, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { OnResolveArgs, OnResolveResult, PluginBuild } from 'esbuild';
import { messageOf } from '../../base/failure.ts';
import { shownPath } from '../../base/text.ts';
import type { Installed } from '../extensions/installed.ts';
import type { Extension } from '../extensions/manifest.ts';
import { jslibFile } from './jslib.ts';
import { isArchived, type Origin } from './origin.ts';
import type { RemoteModules } from './remote.ts';
import {
  ENDINGS,
  FINDER_MODULE,
  isExtensionName,
  NOT_FOUND_FIX,
  REFUSED_MODULE,
  RUNTIME_MODULE,
  unavailable,
} from './runtime-modules.ts';
import { SharedImports } from './shared.ts';
import { isFile, isInPackage } from './source.ts';

export const MAIN = '<main>';

/** Old names whose successor is not a module of the catalog under another name. */
const SUCCESSORS: Record<string, OnResolveResult> = {
  'k6/experimental/timers': { path: 'k6/timers', external: true },
  'k6/experimental/tracing': { path: 'http-instrumentation-tempo.js', namespace: 'jslib' },
};

/** Marks a question that we have put to esbuild ourselves. */
const ASKING = 'asking';

const refuse = (text: string, detail?: unknown): OnResolveResult => ({ errors: [{ text, detail }] });

function resolveFileUrl(url: string): OnResolveResult {
  try {
    return { path: fileURLToPath(url) };
  } catch {
    return refuse(`"${url}" is not the URL of a local file. Write file:///, then its absolute path.`);
  }
}

export interface ResolverSettings {
  downloadJslib?: boolean;
  sharedPackages?: readonly string[];
}

/** Says what each import means, where that is not as in Node. */
export class Resolver {
  /** Names that were not found. A `require` of one fails when it runs, if it ever does. */
  readonly missing = new Set<string>();
  /** The installed extensions that the script imports. */
  readonly extensions = new Map<string, Extension>();
  readonly shared: SharedImports;
  private installed: Installed | undefined;
  private readonly main: string;
  private readonly modules: readonly string[];
  private readonly remote: RemoteModules;
  private readonly origin: Origin;
  private readonly downloadJslib: boolean;

  constructor(
    main: string,
    modules: readonly string[],
    remote: RemoteModules,
    origin: Origin,
    { downloadJslib = false, sharedPackages = [] }: ResolverSettings,
  ) {
    this.shared = new SharedImports(sharedPackages, main);
    this.main = main;
    this.modules = modules;
    this.remote = remote;
    this.origin = origin;
    this.downloadJslib = downloadJslib;
  }

  /** As in Node, an `import()` of what is not there rejects when it runs. A download that fails still stops the build. */
  async resolve(args: OnResolveArgs, build: PluginBuild): Promise<OnResolveResult | undefined> {
    const result = await this.meaningOf(args, build);
    const error = result?.errors?.[0];
    if (args.kind !== 'dynamic-import' || error === undefined || error.detail !== undefined) return result;
    return { path: REFUSED_MODULE + encodeURIComponent(error.text!), external: true };
  }

  /** The same for the script's own bundle, which leaves out what is shared. */
  async resolveOrShare(args: OnResolveArgs, build: PluginBuild): Promise<OnResolveResult | undefined> {
    const { path, importer, kind, resolveDir } = args;
    const isWanted = args.pluginData !== ASKING && kind !== 'entry-point' && this.shared.isWanted(args);
    if (typeof isWanted === 'string') return refuse(isWanted);
    const result = await this.resolve(args, build);
    if (!isWanted) return result;
    const found = result ?? (await build.resolve(path, { importer, kind, resolveDir, pluginData: ASKING }));
    return found.external || found.errors?.length ? result : this.shared.add(args, found);
  }

  private async meaningOf(args: OnResolveArgs, build: PluginBuild): Promise<OnResolveResult | undefined> {
    const { path, importer, namespace, kind, resolveDir } = args;
    if (args.pluginData === ASKING || (kind === 'entry-point' && path !== MAIN)) return undefined;
    if (path === MAIN) return { path: this.main };
    if (path === 'context:') return { path: shownPath(importer), namespace: 'context', pluginData: importer };
    if (path === FINDER_MODULE || isBuiltin(path)) return { external: true };
    const isLazy = kind === 'require-call' || kind === 'require-resolve';
    if (path === '') return isLazy ? { external: true } : refuse('An import needs a path, but this one is empty.');
    if (RUNTIME_MODULE.test(path)) {
      if (this.modules.includes(path) && !isExtensionName(path)) return { external: true };
      return SUCCESSORS[path] ?? this.resolveExtension(path, isLazy);
    }
    if (/^(https?:\/\/|jslib\.k6\.io\/)/i.test(path)) return this.resolveUrl(path.replace(/^(?=jslib)/, 'https://'));
    if (namespace === 'https') {
      if (/^\.{0,2}\//.test(path)) return this.resolveUrl(path, `https:${importer}`);
      return isLazy ? { external: true } : refuse(`A downloaded module cannot import "${path}" from this machine.`);
    }
    if (namespace === 'jslib' && path.startsWith('.'))
      return { path: posix.join(posix.dirname(importer), path), namespace };
    if (isArchived(this.origin)) return this.resolveArchived(path, resolveDir || dirname(importer), isLazy);
    if (path.startsWith('file://')) return resolveFileUrl(path);
    if (isInPackage(importer) && kind !== 'dynamic-import' && !this.missing.has(path)) return undefined;

    // k6 knows no package.json. A path that we give is read by its syntax, whatever `type` the project declares.
    const file = resolve(resolveDir, path);
    if (/^\.\.?\/.*\.js$/.test(path) && !isInPackage(file) && isFile(file)) return { path: file };
    const found = await build.resolve(path, { importer, kind, resolveDir, pluginData: ASKING });
    if (found.errors.length > 0 && kind === 'dynamic-import')
      return refuse(`Cannot find module "${path}". ${NOT_FOUND_FIX}`);
    if (found.errors.length > 0) return isLazy && this.missing.has(path) ? { external: true } : undefined;
    return found.path.endsWith('.js') && !isInPackage(found.path) ? { path: found.path } : undefined;
  }

  private async resolveExtension(name: string, isLazy: boolean): Promise<OnResolveResult> {
    let installed: string[] = [];
    if (isExtensionName(name)) {
      const { Installed } = await import('../extensions/installed.ts');
      try {
        this.installed ??= new Installed(isArchived(this.origin) ? undefined : dirname(this.main));
        const extension = this.installed.find('modules', name);
        if (extension !== undefined) this.extensions.set(name, extension);
        installed = this.installed.names('modules');
      } catch (error) {
        return refuse(messageOf(error), error);
      }
    }
    return isLazy || this.extensions.has(name) || this.modules.includes(name)
      ? { external: true }
      : refuse(unavailable(name, this.modules, installed));
  }

  /** As in k6, only a path leads to a file. Nothing is looked for on the disk. */
  private resolveArchived(specifier: string, folder: string, isLazy: boolean): OnResolveResult {
    const path = specifier.startsWith('file://') ? resolveFileUrl(specifier).path : specifier;
    const found = path && ENDINGS.flatMap((ending) => this.origin.find(resolve(folder, path) + ending) ?? [])[0];
    if (found) return { path: found };
    return isLazy ? { external: true } : refuse(`"${specifier}" is not in the archive. Make the archive again.`);
  }

  private async resolveUrl(specifier: string, base?: string): Promise<OnResolveResult> {
    if (!URL.canParse(specifier, base)) return refuse(`"${specifier}" is not a valid URL.`);
    const requested = new URL(specifier, base).href.replace(/#.*/, '');
    const builtIn = this.downloadJslib ? undefined : jslibFile(requested);
    if (builtIn !== undefined) return { path: builtIn, namespace: 'jslib' };
    if (!requested.startsWith('https:'))
      return refuse(`Cannot import ${requested}: anyone on the way could change the code. Use https://.`);
    try {
      const { url } = await this.remote.get(requested);
      return { path: url.slice('https:'.length), namespace: 'https', pluginData: requested };
    } catch (error) {
      return refuse(messageOf(error), error);
    }
  }
}
