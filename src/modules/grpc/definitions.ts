import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fromBinary } from '@bufbuild/protobuf';
import { type FileDescriptorProto, FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { messageOf } from '../../base/failure.ts';
import { shownPath } from '../../base/text.ts';
import type { VU } from '../../runtime/vu.ts';
import { link, WELL_KNOWN } from './protobuf/link.ts';
import { parseProto } from './protobuf/parse.ts';
import { Schema } from './protobuf/schema.ts';

/** Every VU loads the same files, and only the first of a worker reads them. */
const loaded = new Map<string, Schema>();

function once(key: unknown[], build: () => FileDescriptorProto[]): Schema {
  const text = JSON.stringify(key);
  if (!loaded.has(text)) loaded.set(text, new Schema(link(build())));
  return loaded.get(text)!;
}

const pathOf = (given: string): string => (given.startsWith('file://') ? fileURLToPath(given) : given);

export function loadProtos(vu: VU, importPaths: readonly string[], names: readonly string[]): Schema {
  const folders = (importPaths.length > 0 ? importPaths : ['.']).map((path) =>
    resolve(dirname(vu.loading), pathOf(path)),
  );
  return once([folders, names], () => {
    const files = new Map<string, FileDescriptorProto>();
    const add = (name: string, importer?: string): void => {
      if (WELL_KNOWN.has(name)) return;
      const [path, source] = find(vu, folders, name, importer);
      if (files.has(path)) return;
      const file = parse(isAbsolute(name) ? relative(folders[0]!, name).replaceAll(sep, '/') : name, path, source);
      files.set(path, file);
      for (const imported of file.dependency) add(imported, name);
    };
    for (const name of names) add(pathOf(name));
    return [...files.values()];
  });
}

function find(vu: VU, folders: readonly string[], name: string, importer?: string): [path: string, source: string] {
  for (const folder of folders) {
    const path = resolve(folder, name);
    try {
      return [path, vu.host.readFile(path, false, true) as string];
    } catch {
      // It may be in the next folder.
    }
  }
  const places = folders.map((folder) => shownPath(folder) || '.').join(' or ');
  throw new Error(
    `Cannot read ${name}${importer ? `, which ${importer} imports,` : ''} in ${places}. Add its folder to the import paths, the first argument of load().`,
  );
}

function parse(name: string, path: string, source: string): FileDescriptorProto {
  try {
    return parseProto(name, source);
  } catch (error) {
    // The parser gets null for a word past the end of the text, and does not always check for it.
    if (error instanceof TypeError && error.message.includes('of null'))
      throw new SyntaxError(`${shownPath(path)}: the file ends in the middle of a definition.`);
    const [, problem, line] = /^(.*?)(?: \((?:.*, )?line (\d+)\))?$/s.exec(messageOf(error))!;
    throw new SyntaxError(`${shownPath(path)}${line ? `:${line}` : ''}: ${problem}`);
  }
}

export function loadProtoset(vu: VU, name: string): Schema {
  const path = resolve(dirname(vu.loading), pathOf(name));
  return once([path], () => {
    const bytes = new Uint8Array(vu.host.readFile(path, true, true) as ArrayBuffer);
    try {
      const { file } = fromBinary(FileDescriptorSetSchema, bytes);
      if (file.length > 0) return file;
    } catch {
      // The decoder's own words would not help.
    }
    throw new Error(
      `${shownPath(path)} is not a protoset. Make one with protoc --include_imports --descriptor_set_out=FILE, or use load() for a .proto file.`,
    );
  });
}
