import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { BuildFailure, BuildResult, Message, PluginBuild } from 'esbuild';
import { LANGUAGE_SETTINGS } from '../../compiler/language.ts';
import type { Source } from '../../program/bundle.ts';
import { type Files, UNMAPPED } from './files.ts';
import { buildFailure, headline, unresolved } from './messages.ts';
import { isArchived, type Origin } from './origin.ts';
import { MAIN, type Resolver } from './resolver.ts';
import { SHARED_ENTRY, SHARED_SETTINGS } from './shared.ts';

export type Built = BuildResult<{ write: false; metafile: true }>;

export interface Job {
  esbuild: typeof import('esbuild');
  source: Source;
  origin: Origin;
  files: Files;
  resolver: Resolver;
  /** For the bundle of the shared packages, the code of its entry point. */
  sharedEntry?: string;
}

/** esbuild applies a tsconfig.json only to a file that it finds itself. It would also follow links, and expand a star. */
function entryPoint({ source: { path }, origin, sharedEntry }: Job): string {
  if (sharedEntry !== undefined) return SHARED_ENTRY;
  if (isArchived(origin)) return MAIN;
  const isPlainFile = /^[^*]*\.[cm]?tsx?$/.test(path) && existsSync(path) && realpathSync(path) === path;
  return isPlainFile ? path : MAIN;
}

function setUp({ files, resolver, sharedEntry }: Job, build: PluginBuild): void {
  if (sharedEntry === undefined) build.onResolve({ filter: /^/ }, (args) => resolver.resolveOrShare(args, build));
  else {
    build.onResolve({ filter: /^/ }, (args) =>
      args.path === SHARED_ENTRY
        ? { path: SHARED_ENTRY, namespace: 'shared' }
        : (resolver.shared.files.get(args.path) ?? resolver.resolve(args, build)),
    );
    build.onLoad({ filter: /./, namespace: 'shared' }, () => ({ contents: sharedEntry + UNMAPPED }));
  }
  build.onLoad({ filter: /./ }, (args) => files.load(args, build.esbuild));
}

async function attempt(job: Job): Promise<Built | Message[]> {
  const { esbuild, resolver } = job;
  const { root } = job.origin;
  try {
    return await esbuild.build({
      entryPoints: [entryPoint(job)],
      absWorkingDir: root,
      outfile: join(root, '<bundle>.js'),
      write: false,
      bundle: true,
      platform: 'node',
      ...LANGUAGE_SETTINGS,
      ...(job.sharedEntry !== undefined && SHARED_SETTINGS),
      sourcemap: 'external',
      metafile: true,
      charset: 'utf8',
      legalComments: 'none',
      ignoreAnnotations: true,
      logLevel: 'silent',
      plugins: [{ name: 'loadwright', setup: (build: PluginBuild) => setUp(job, build) }],
    });
  } catch (error) {
    const { errors } = error as BuildFailure;
    if (!Array.isArray(errors)) throw error;
    const known = resolver.missing.size;
    for (const name of errors.flatMap((each) => unresolved(each) ?? [])) resolver.missing.add(name);
    return resolver.missing.size > known ? attempt(job) : errors;
  }
}

/** Puts a throw in place of each file that does not build and that the script may never ask for. */
async function withoutBrokenGuesses(job: Job, firstErrors: Message[]): Promise<Built | Message[]> {
  const { files, source } = job;
  files.guessing = false;
  const certain = await attempt(job);
  if (Array.isArray(certain)) return certain;
  files.guessing = true;

  let result: Built | Message[] = firstErrors;
  while (Array.isArray(result)) {
    const known = files.broken.size;
    for (const error of result) {
      const culprit = [error, ...error.notes]
        .flatMap(({ location }) => location?.file ?? [])
        .find((file) => files.inputs.has(file) && !(file in certain.metafile.inputs));
      if (culprit !== undefined && !files.broken.has(culprit)) files.broken.set(culprit, headline(error, source.name));
    }
    if (files.broken.size === known) break;
    result = await attempt(job);
  }
  return result;
}

/** Most scripts build at the first attempt. A fault that may never matter is put off to the run by a further one. */
export async function build(job: Job): Promise<Built> {
  const { files, source } = job;
  let result = await attempt(job);
  // Standard input has no extension to tell TypeScript by.
  if (Array.isArray(result) && source.name === 'stdin') {
    files.mainLoader = 'ts';
    result = await attempt(job);
  }
  if (Array.isArray(result) && files.hasGuesses) result = await withoutBrokenGuesses(job, result);
  if (Array.isArray(result)) throw buildFailure(result, source.name, files);
  return result;
}
