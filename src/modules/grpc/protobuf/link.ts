import { create, createFileRegistry, type FileRegistry } from '@bufbuild/protobuf';
import * as wkt from '@bufbuild/protobuf/wkt';

type File = wkt.FileDescriptorProto;
type Field = wkt.FieldDescriptorProto;

interface Definition {
  file: File;
  isEnum: boolean;
}

/** Any message may turn up with one of these in an Any. */
const COMMON = [
  wkt.file_google_protobuf_any,
  wkt.file_google_protobuf_duration,
  wkt.file_google_protobuf_empty,
  wkt.file_google_protobuf_field_mask,
  wkt.file_google_protobuf_struct,
  wkt.file_google_protobuf_timestamp,
  wkt.file_google_protobuf_wrappers,
].map(({ proto }) => proto);

/** The files that come with protoc, by name. */
export const WELL_KNOWN = new Map(
  [
    ...COMMON,
    wkt.file_google_protobuf_api.proto,
    wkt.file_google_protobuf_descriptor.proto,
    wkt.file_google_protobuf_source_context.proto,
    wkt.file_google_protobuf_type.proto,
  ].map((file) => [file.name, file]),
);

interface Scope {
  /** With a leading dot, or empty. */
  path: string;
  messages: wkt.DescriptorProto[];
  owner: File | wkt.DescriptorProto;
}

function* scopesOf(owner: Scope['owner'], path: string): Generator<Scope> {
  const messages = 'messageType' in owner ? owner.messageType : owner.nestedType;
  yield { path, messages, owner };
  for (const message of messages) yield* scopesOf(message, `${path}.${message.name}`);
}

const packagePath = (file: File): string => (file.package === '' ? '' : `.${file.package}`);

/**
 * Makes types of descriptors, which it completes in place. Only protoc's are complete: those of our parser and of some
 * servers have relative type names, and lack JSON names and imports. Imports are worked out from the types in use, so
 * a missing file that only declares options does no harm.
 */
export function link(given: readonly File[]): FileRegistry {
  const types = new Map<string, Definition>();
  const define = (file: File): void => {
    for (const { path, messages, owner } of scopesOf(file, packagePath(file))) {
      for (const { name } of messages) types.set(`${path}.${name}`, { file, isEnum: false });
      for (const { name } of owner.enumType) types.set(`${path}.${name}`, { file, isEnum: true });
    }
  };
  const files = given.filter(({ name }) => !WELL_KNOWN.has(name));
  for (const file of [...files, ...WELL_KNOWN.values()]) define(file);
  for (const file of files) complete(file, types);

  const byName = new Map([...WELL_KNOWN, ...files.map((file) => [file.name, file] as const)]);
  const ordered = new Set<File>();
  const visit = (file: File, trail: readonly string[]): void => {
    if (ordered.has(file)) return;
    if (trail.includes(file.name)) throw new Error(`${[...trail, file.name].join(', which needs ')}, in a circle`);
    for (const name of file.dependency) visit(byName.get(name)!, [...trail, file.name]);
    ordered.add(file);
  };
  // A server's own copy of the well-known types goes by another name, and must not replace ours.
  for (const file of [...COMMON, ...files.filter((each) => each.package !== 'google.protobuf')]) visit(file, []);
  return createFileRegistry(create(wkt.FileDescriptorSetSchema, { file: [...ordered] }));
}

function complete(file: File, types: ReadonlyMap<string, Definition>): void {
  const needed = new Set<string>();
  const find = (name: string, from: string): string | undefined => {
    for (let path = name.startsWith('.') ? '' : from; ; path = path.slice(0, path.lastIndexOf('.'))) {
      const full = name.startsWith('.') ? name : `${path}.${name}`;
      if (types.has(full)) return full;
      if (path === '') return undefined;
    }
  };
  const resolve = (name: string, from: string, user: string): string => {
    const full = find(name, from);
    if (full === undefined) {
      throw new Error(
        `${file.name}: ${`${from}.${user}`.slice(1)} has the unknown type ${name}. Is an import missing?`,
      );
    }
    needed.add(types.get(full)!.file.name);
    return full;
  };
  const completeField = (field: Field, path: string): void => {
    field.jsonName ||= field.name.replace(/_+(.?)/g, (_, next: string) => next.toUpperCase());
    if (field.extendee !== '') field.extendee = resolve(field.extendee, path, field.name);
    if (field.typeName === '') return;
    field.typeName = resolve(field.typeName, path, field.name);
    const { ENUM, GROUP, MESSAGE } = wkt.FieldDescriptorProto_Type;
    if (field.type !== GROUP) field.type = types.get(field.typeName)!.isEnum ? ENUM : MESSAGE;
  };

  for (const { path, owner } of scopesOf(file, packagePath(file))) {
    // Extensions of protobuf's own messages are options, which no call needs.
    owner.extension = owner.extension.filter(
      ({ extendee }) => find(extendee, path)?.startsWith('.google.protobuf.') === false,
    );
    for (const field of [...('field' in owner ? owner.field : []), ...owner.extension]) completeField(field, path);
  }
  for (const service of file.service) {
    for (const method of service.method) {
      const user = `${service.name}.${method.name}`;
      method.inputType = resolve(method.inputType, packagePath(file), user);
      method.outputType = resolve(method.outputType, packagePath(file), user);
    }
  }
  needed.delete(file.name);
  Object.assign(file, { dependency: [...needed], publicDependency: [], weakDependency: [] });
}
