import { CATALOG } from '../../modules/catalog/index.ts';
import type { Source } from '../../program/bundle.ts';
import type { Archive } from '../../script/archive/archive.ts';
import { readArchive } from '../../script/archive/read.ts';
import type { Warn } from '../../script/bundle.ts';
import { scriptFailure } from '../../script/imports/source.ts';
import type { Runnable } from '../../worker/attachments.ts';
import { prepareProgram } from './prepare-script.ts';

/** Reads an archive, and refuses one that a later Loadwright has made for a module of its own. */
export async function openArchive(bytes: Uint8Array, name: string): Promise<Archive> {
  const archive = await readArchive(bytes, name);
  const { modules = [], extensions = [] } = archive.bundled ?? {};
  const unknown = modules.find(
    (each) => !Object.hasOwn(CATALOG, each) && !extensions.some(({ name }) => name === each),
  );
  if (unknown === undefined) return archive;
  throw scriptFailure(`${name} imports "${unknown}", which this Loadwright does not have. Upgrade Loadwright.`);
}

/** The script in bytes that `packScript` has made, ready for an engine. Messages call them `name`. */
export async function programOfArchive(
  bytes: Uint8Array,
  name: string,
  warn: Warn,
): Promise<{ source: Source; program: Runnable }> {
  const { source, bundled, files } = await openArchive(bytes, name);
  if (bundled === undefined) throw scriptFailure(`${name} is not an archive that Loadwright has made.`);
  return { source, program: { ...(await prepareProgram(source, bundled, warn, 'running')), files } };
}
