import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { Warn } from '../bundle.ts';
import { scriptFailure } from '../imports/source.ts';
import { Installed } from './installed.ts';
import type { Extension } from './manifest.ts';

/** Code that asks where it lies needs files beside it, such as a native addon. */
const LOOKS_AROUND = /\b(__dirname|__filename|import_meta\d*|require\.resolve)\b/;

async function asOneFile(entry: string): Promise<string | undefined> {
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  try {
    const { outputFiles } = await esbuild.build({
      entryPoints: [entry],
      absWorkingDir: dirname(entry),
      write: false,
      bundle: true,
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      minifyWhitespace: true,
      logLevel: 'silent',
    });
    const { text } = outputFiles[0]!;
    return LOOKS_AROUND.test(text) ? undefined : text;
  } catch {
    return undefined;
  } finally {
    void esbuild.stop();
  }
}

/** The extensions as an archive holds them: with their code, where that works anywhere. */
export async function carried(extensions: readonly Extension[], warn: Warn): Promise<Extension[]> {
  const all: Extension[] = [];
  for (const { entry, ...extension } of extensions) {
    const code = extension.code ?? (await asOneFile(entry!));
    if (code === undefined)
      warn(
        `"${extension.name}" cannot be packed as one file. Where the archive runs, first run: npm install ${extension.package}`,
      );
    all.push({ ...extension, code });
  }
  return all;
}

/** An extension of an archive, from this machine if the archive lacks its code. */
export function supplied(extension: Extension, archive: string): Extension {
  if (extension.code !== undefined) return extension;
  const found = new Installed().find('modules', extension.name);
  if (found !== undefined) return found;
  throw scriptFailure(
    `${archive} imports "${extension.name}", which could not be packed into it. Run: npm install ${extension.package}`,
  );
}
