import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { CATALOG } from '../../modules/catalog/index.ts';
import type { Source } from '../../program/bundle.ts';
import type { Program, Purpose } from '../../program/program.ts';
import type { Bundle, Warn } from '../../script/bundle.ts';
import { CompileCache } from '../../script/cache.ts';
import { isOwnFile } from '../../script/imports/source.ts';
import type { Runnable } from '../../worker/attachments.ts';

/** Less code than this compiles in about the time that a look-up takes. */
const MIN_CACHED_BYTES = 16_384;

interface Compiled {
  program: Program;
  warnings: string[];
}

/** Covers all that the compiler reads, and the compiler itself: the files that this one was built with. */
function cacheKey(source: Source, { inputs: _, code, sourceMap, ...rest }: Bundle): string {
  const hash = createHash('sha256').update(JSON.stringify([process.version, source.path, rest, code.length]));
  const build = new URL('.', import.meta.url);
  const files = readdirSync(build).filter((name) => name.endsWith('.js'));
  for (const name of files.sort()) hash.update(readFileSync(new URL(name, build)));
  return hash.update(code).update(sourceMap).digest('hex');
}

async function compileAndLint(source: Source, bundled: Bundle, purpose: Purpose): Promise<Compiled> {
  const provided = bundled.extensions.map(({ name, blocking }) => [name, { blocking, methods: blocking }]);
  const catalog = { ...CATALOG, ...Object.fromEntries(provided) };
  const program = (await import('../../compiler/compile.ts')).compile(source, bundled, catalog, purpose);
  const setsType = bundled.inputs.some(
    ({ location, contents }) => isOwnFile(location) && /content-type/i.test(contents),
  );
  if (!setsType) return { program, warnings: [] };
  const { BundleView } = await import('../../script/lint/bundle-view.ts');
  const { objectBodiesUnderJson } = await import('../../script/lint/json-bodies.ts');
  return { program, warnings: objectBodiesUnderJson(new BundleView(program)) };
}

/** Compiles a bundle, or takes the result of an earlier run, and warns of the mistakes that its text shows. */
export async function prepareProgram(source: Source, bundled: Bundle, warn: Warn, purpose: Purpose): Promise<Runnable> {
  const key = bundled.code.length < MIN_CACHED_BYTES || purpose !== 'running' ? undefined : cacheKey(source, bundled);
  const cache = new CompileCache<Compiled>();
  let compiled = key === undefined ? undefined : cache.read(key);
  if (compiled === undefined) {
    compiled = await compileAndLint(source, bundled, purpose);
    if (key !== undefined) cache.write(key, compiled);
  }
  for (const message of compiled.warnings) warn(message);
  return { ...compiled.program, extensions: bundled.extensions };
}
