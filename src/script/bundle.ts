import { createRequire } from 'node:module';
import type { BundledCode, Source } from '../program/bundle.ts';
import type { Extension } from './extensions/manifest.ts';
import { type Built, build } from './imports/build.ts';
import { Files, type Input } from './imports/files.ts';
import { duplicateKeys, missingMembers } from './imports/messages.ts';
import { disk } from './imports/origin.ts';
import { RemoteModules, type RemoteSettings } from './imports/remote.ts';
import { Resolver, type ResolverSettings } from './imports/resolver.ts';
import type { Warn } from './imports/source.ts';

export { readSource, type Warn } from './imports/source.ts';

export interface Bundle extends BundledCode {
  /** Those of `modules` that npm packages provide. */
  extensions: Extension[];
  /** Every file that it was made from, as written. */
  inputs: Input[];
}

export interface ImportSettings extends RemoteSettings, ResolverSettings {
  /** What `__ENV` will hold, for a `require` that takes its path from there. */
  env?: Readonly<Record<string, string>>;
}

/** Code frames must show a file as the user wrote it, not as it was adapted. */
function withWrittenSources(sourceMap: string, { adapted, inputs }: Files): string {
  if (adapted.size === 0) return sourceMap;
  const written = new Map([...inputs.values()].map((input) => [adapted.get(input.location)?.contents, input.contents]));
  const map: { sourcesContent: string[] } = JSON.parse(sourceMap);
  return JSON.stringify({ ...map, sourcesContent: map.sourcesContent.map((text) => written.get(text) ?? text) });
}

/** esbuild lets `require` start a module with a top-level await and return its exports unset. Such a call must throw. */
function withoutEarlyExports(code: string): string {
  let result = code;
  for (const [, start, name] of code.matchAll(/^var (\S+) = __esm\(\{\n {2}async "(.*)"\(\) \{$/gm)) {
    if (code.includes(`await ${start}()`)) continue;
    const message = `require() cannot load ${name}: it or one of its imports has a top-level await. Use import.`;
    result = result.replaceAll(`${start}(), __toCommonJS(`, () => `(() => { throw new Error("${message}"); })(), (`);
  }
  return result;
}

function outputOf({ outputFiles, metafile }: Built) {
  const text = (extension: string): string => outputFiles.find(({ path }) => path.endsWith(extension))!.text;
  const { entryPoint, imports } = Object.values(metafile.outputs).find((each) => each.entryPoint !== undefined)!;
  return {
    code: withoutEarlyExports(text('.js')),
    sourceMap: text('.map'),
    commonJs: metafile.inputs[entryPoint!]?.format === 'cjs',
    imports: imports.map(({ path }) => path),
  };
}

/** Joins the script and all it imports, apart from `modules`, into one ES module. */
export async function bundle(
  source: Source,
  modules: readonly string[],
  warn: Warn,
  settings: ImportSettings = {},
): Promise<Bundle> {
  // Required, because importing CommonJS makes Node scan its source first.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  const { origin = disk(), env = {} } = settings;
  const remote = new RemoteModules(source, settings, warn);
  const files = new Files(source, remote, { env, modules, origin }, warn);
  const resolver = new Resolver(source.path, modules, remote, origin, settings);
  try {
    const job = { esbuild, source, origin, files, resolver };
    const built = await build(job);
    const own = outputOf(built);
    const sharesAny = own.imports.some((name) => resolver.shared.files.has(name));
    const shared = sharesAny
      ? outputOf(await build({ ...job, sharedEntry: resolver.shared.entry(own.imports) }))
      : undefined;
    const { code, sourceMap } = shared ? (await import('./join-bundles.ts')).joinBundles(own, shared) : own;
    remote.saveLock();
    for (const message of [...duplicateKeys(built.warnings), ...missingMembers(built.warnings)]) warn(message);
    for (const name of resolver.shared.unused)
      warn(`sharedPackages names "${name}", which the script does not import. Spell it as the import does.`);
    const isImported = (name: string): boolean => [own, shared].some((part) => part?.imports.includes(name));
    const provided = [...resolver.extensions.keys()].filter(isImported).sort();
    return {
      code,
      sourceMap: withWrittenSources(sourceMap, files),
      root: origin.root,
      commonJs: own.commonJs,
      modules: [...new Set([...modules.filter(isImported), ...provided])],
      extensions: provided.map((name) => resolver.extensions.get(name)!),
      inputs: [...files.inputs.keys()].sort().map((name) => files.inputs.get(name)!),
    };
  } finally {
    void esbuild.stop();
  }
}
