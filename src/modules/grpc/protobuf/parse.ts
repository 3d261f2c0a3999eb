import { create, type DescMessage, fromJson, type JsonObject, type MessageShape } from '@bufbuild/protobuf';
import {
  type DescriptorProto,
  DescriptorProtoSchema,
  Edition,
  type EnumDescriptorProto,
  EnumDescriptorProtoSchema,
  EnumOptionsSchema,
  type FieldDescriptorProto,
  FieldDescriptorProtoSchema,
  FieldOptionsSchema,
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
  FileOptionsSchema,
  FieldDescriptorProto_Label as Label,
  FieldDescriptorProto_Type as Type,
} from '@bufbuild/protobuf/wkt';
import protobuf from 'protobufjs';
import { withoutUnusedOptions } from './options.ts';

type Namespace = protobuf.NamespaceBase;

/** Describes the text of one .proto file. Type names stay as written, for `link` to resolve. */
export function parseProto(name: string, text: string): FileDescriptorProto {
  const source = withoutUnusedOptions(text.replace(/\r\n?/g, '\n'));
  const { root, package: path, imports = [], weakImports = [] } = protobuf.parse(source, { keepCase: true });
  const scope = path ? root.define(path) : root;
  const [, keyword, version = 'proto2'] =
    /^\s*(syntax|edition)\s*=\s*["'](\w+)/.exec(source.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, '')) ?? [];
  const settings = [root.parsedOptions ?? [], scope.parsedOptions ?? []].flat() as { features?: object }[];
  const features = settings.map((setting) => setting.features);
  return create(FileDescriptorProtoSchema, {
    name,
    package: path,
    dependency: [...imports, ...weakImports],
    syntax: keyword === 'edition' ? 'editions' : version,
    edition: keyword === 'edition' ? Edition[`EDITION_${version}` as keyof typeof Edition] : undefined,
    options: optionsOf(FileOptionsSchema, { options: { features: Object.assign({}, ...features) } }),
    messageType: within(scope, protobuf.Type).map(describeMessage),
    enumType: within(scope, protobuf.Enum).map(describeEnum),
    extension: within(scope, protobuf.Field).map(describeField),
    service: within(scope, protobuf.Service).map((service) => ({
      name: service.name,
      method: service.methodsArray.map((method) => ({
        name: method.name,
        inputType: method.requestType,
        outputType: method.responseType,
        clientStreaming: method.requestStream,
        serverStreaming: method.responseStream,
      })),
    })),
  });
}

const within = <T>(scope: Namespace, kind: new (...args: never[]) => T): T[] =>
  (scope.nestedArray as unknown[]).filter((each): each is T => each instanceof kind);

/** Only the options that change how a message is encoded. */
function optionsOf<Schema extends DescMessage>(
  schema: Schema,
  { options = {} }: Pick<protobuf.ReflectionObject, 'options'>,
): MessageShape<Schema> {
  const json: JsonObject = { packed: options.packed ?? null, features: options.features ?? null };
  return fromJson(schema, json, { ignoreUnknownFields: true });
}

function describeEnum(source: protobuf.Enum): EnumDescriptorProto {
  return create(EnumDescriptorProtoSchema, {
    name: source.name,
    value: Object.entries(source.values).map(([name, number]) => ({ name, number })),
    options: optionsOf(EnumOptionsSchema, source),
  });
}

function describeMessage(source: protobuf.Type): DescriptorProto {
  // protobufjs copies an extension into the message that it extends.
  const fields = source.fieldsArray.filter((field) => !field.declaringField);
  const message = create(DescriptorProtoSchema, {
    name: source.name,
    nestedType: within(source, protobuf.Type).map(describeMessage),
    enumType: within(source, protobuf.Enum).map(describeEnum),
    extension: within(source, protobuf.Field).map(describeField),
    oneofDecl: source.oneofsArray.map(({ name }) => ({ name })),
  });
  message.field = fields.map((field) => {
    const described = describeField(field);
    if (field.partOf) described.oneofIndex = source.oneofsArray.indexOf(field.partOf);
    if (!(field instanceof protobuf.MapField)) return described;
    const name = `${field.name.replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase())}Entry`;
    const pair = [
      { name: 'key', number: 1, label: Label.OPTIONAL, ...typeNamed(field.keyType) },
      { name: 'value', number: 2, label: Label.OPTIONAL, ...typeNamed(field.type) },
    ];
    message.nestedType.push(create(DescriptorProtoSchema, { name, field: pair, options: { mapEntry: true } }));
    return Object.assign(described, { label: Label.REPEATED, type: Type.MESSAGE, typeName: name });
  });
  return message;
}

function describeField(field: protobuf.FieldBase): FieldDescriptorProto {
  const { rule } = field as { rule?: string };
  const isGroup = (field.parent?.get(field.type) as { group?: boolean } | null)?.group === true;
  return create(FieldDescriptorProtoSchema, {
    name: field.name,
    number: field.id,
    label: field.repeated ? Label.REPEATED : rule === 'required' ? Label.REQUIRED : Label.OPTIONAL,
    ...typeNamed(field.type),
    ...(isGroup && { type: Type.GROUP }),
    extendee: field.extend,
    jsonName: field.options?.json_name,
    proto3Optional: field.options?.proto3_optional,
    options: optionsOf(FieldOptionsSchema, field),
  });
}

const typeNamed = (name: string): { type: Type; typeName?: string } =>
  Object.hasOwn(protobuf.types.basic, name)
    ? { type: Type[name.toUpperCase() as keyof typeof Type] }
    : { type: Type.MESSAGE, typeName: name };
