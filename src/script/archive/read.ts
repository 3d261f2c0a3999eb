import { resolve } from 'node:path';
import { messageOf } from '../../base/failure.ts';
import { decodeText } from '../../base/text.ts';
import {
  anything,
  boolean,
  dictionary,
  isRecord,
  list,
  OptionError,
  type Reader,
  record,
  text,
} from '../../options/readers.ts';
import { SHARED_MODULE } from '../../program/bundle.ts';
import { supplied } from '../extensions/carry.ts';
import type { Extension } from '../extensions/manifest.ts';
import { scriptFailure } from '../imports/source.ts';
import type { Archive } from './archive.ts';
import { k6Options } from './k6-options.ts';
import { k6Origin } from './k6-origin.ts';
import { anonymous, findArchived, portable, pretendedPath } from './paths.ts';
import { type Entries, readTar, Unreadable } from './tar.ts';

export const FORMAT_VERSION = 1;

export const extensionFile = (name: string): string =>
  `extensions/${encodeURIComponent(name.slice('k6/x/'.length))}.js`;

const extensionFields = record<Pick<Extension, 'name' | 'package' | 'blocking'>>({
  name: [text],
  package: [text],
  blocking: [list(text), []],
});

/** Older archives of k6 keep imports and opened files apart, and may put `_` for this machine. */
const LOCAL = /^(?:file|(?:files|scripts)(?:\/_(?=\/))?)(\/.+)$/s;
const REMOTE = /^(?:https|scripts)\/(.+)$/s;

/** Workers get the files without a copy. */
function shared(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

function filesUnder(entries: Entries, pattern: RegExp): Map<string, Uint8Array> {
  // Many links may lead to one file, which must not multiply its size.
  const copies = new Map<Uint8Array, Uint8Array>();
  const files = new Map<string, Uint8Array>();
  for (const [name, bytes] of entries) {
    const path = pattern.exec(name)?.[1];
    if (path === undefined) continue;
    if (!copies.has(bytes)) copies.set(bytes, shared(bytes));
    files.set(path, copies.get(bytes)!);
  }
  return files;
}

function textOf(bytes: Uint8Array | undefined, name: string): string {
  if (bytes === undefined) throw new Unreadable(`it has no ${name}. Make archives with loadwright archive`);
  if (bytes.length > 256 * 2 ** 20) throw new Unreadable(`its ${name} is over 256 MiB`);
  return decodeText(Buffer.from(bytes), name, () => {});
}

function objectIn(json: string, name: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(json);
    if (isRecord(value)) return value;
    throw new Error('expected an object');
  } catch (error) {
    throw new Unreadable(`its ${name} is damaged (${messageOf(error)})`);
  }
}

/** k6 writes a path or a `file:` URL. */
const scriptPath: Reader<string> = (value, path) => {
  const written = text(value, path);
  const isUrl = /^(file|https):/.test(written) && URL.canParse(written);
  return portable(isUrl ? decodeURIComponent(new URL(written).pathname) : written);
};

function decode(entries: Entries, name: string): Archive {
  const entry = (file: string): string => textOf(entries.get(file), file);
  const metadata = objectIn(entry('metadata.json'), 'metadata.json');
  const field = <T>(key: string, read: Reader<T>, fallback?: unknown): T =>
    read(metadata[key] ?? fallback, `metadata.json: ${key}`);
  const isOurs = metadata.type === 'loadwright';
  if (isOurs && metadata.version !== FORMAT_VERSION) {
    throw new Unreadable(
      `its format is version ${Number(metadata.version)}, and this Loadwright reads version ${FORMAT_VERSION}. Upgrade Loadwright`,
    );
  }

  const files = filesUnder(entries, LOCAL);
  const filename = field('filename', scriptPath);
  const main = textOf(entries.get('data') ?? files.get(findArchived(files, filename) ?? ''), 'data');
  const source = { path: pretendedPath(isOurs ? filename : anonymous(filename)), text: main, name };
  const env = field('env', dictionary(text), {});
  const options = field('options', dictionary(anything), {});
  if (!isOurs) {
    if (String(metadata.filename).startsWith('https:'))
      throw new Unreadable('it was made from a URL. Download the script, and make the archive from the file');
    const origin = k6Origin(source.path, files, filesUnder(entries, REMOTE));
    return { source, origin, files, env, options: k6Options(options), leftToScript: [] };
  }

  const sourceMap = entry('bundle.js.map');
  const { sources, sourcesContent } = objectIn(sourceMap, 'bundle.js.map');
  const contents = list(anything)(sourcesContent, 'bundle.js.map: sourcesContent');
  const root = pretendedPath(field('pwd', scriptPath));
  const bundled = {
    code: entry('bundle.js'),
    sourceMap,
    root,
    commonJs: field('commonJs', boolean),
    modules: field('modules', list(text)).filter((module) => module !== SHARED_MODULE),
    extensions: field('extensions', list(extensionFields), []).map((extension) => {
      const file = extensionFile(extension.name);
      return supplied({ ...extension, code: entries.has(file) ? entry(file) : undefined }, name);
    }),
    inputs: list(text)(sources, 'bundle.js.map: sources').flatMap((file, index) => {
      if (file.startsWith('context:') || file === '') return [];
      const location = /^(https|jslib):/.test(file) ? file : resolve(root, decodeURI(file));
      return { location, contents: String(contents[index] ?? '') };
    }),
  };
  return { source, bundled, files, env, options, leftToScript: field('leftToScript', list(text)) };
}

/** Reads an archive into memory. Nothing of it is ever written to the disk. */
export async function readArchive(bytes: Uint8Array, name: string): Promise<Archive> {
  try {
    return decode(await readTar(bytes), name);
  } catch (error) {
    if (!(error instanceof Unreadable || error instanceof OptionError || error instanceof URIError)) throw error;
    throw scriptFailure(`Cannot read the archive ${name}: ${error.message.replace(/\.$/, '')}.`);
  }
}
