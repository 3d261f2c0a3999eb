import { createHash } from 'node:crypto';
import { fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { type ServiceError, status } from '@grpc/grpc-js';
import { Cache } from '../../base/cache.ts';
import type { Connection } from './connection.ts';
import { link, WELL_KNOWN } from './protobuf/link.ts';
import { Schema } from './protobuf/schema.ts';
import { REFLECTION_VERSIONS, reflectionPath, STANDARD } from './protobuf/standard.ts';

interface Reply {
  listServicesResponse?: { service: { name: string }[] };
  fileDescriptorResponse?: { fileDescriptorProto: string[] };
}

/** Each connection asks its server, but the same answers are decoded and linked once a worker. Keys are digests. */
const outlines = new Cache<{ name: string; dependency: string[] }>(10_000);
const schemas = new Cache<Schema>(32);

const decode = (base64: string) => fromBinary(FileDescriptorProtoSchema, Buffer.from(base64, 'base64'));

/** Asks the server for the definitions of all its services. */
export async function reflect(connection: Connection, deadline: number): Promise<Schema> {
  for (const version of REFLECTION_VERSIONS) {
    try {
      return await reflectOver(connection, reflectionPath(version), deadline);
    } catch (error) {
      const { code, details } = error as Partial<ServiceError>;
      if (code !== status.UNIMPLEMENTED) throw new Error(`reflection failed: ${details ?? (error as Error).message}`);
    }
  }
  throw new Error('the server does not offer reflection, so use load() or loadProtoset()');
}

async function reflectOver({ client, settings }: Connection, path: string, deadline: number): Promise<Schema> {
  const { input, output } = STANDARD.methods.get(path)!;
  const stream = client.makeBidiStreamRequest(
    path,
    (request: object) => STANDARD.encode(input, request),
    (bytes) => STANDARD.decode(output, bytes) as Reply,
    settings.reflection!,
    { deadline },
  );
  const replies: AsyncIterator<Reply> = stream[Symbol.asyncIterator]();
  const ask = async (requests: object[]): Promise<Reply[]> => {
    for (const request of requests) stream.write(request);
    const answers: Reply[] = [];
    while (answers.length < requests.length) {
      const { value, done } = await replies.next();
      if (done) throw new Error('the server ended the stream');
      answers.push(value);
    }
    return answers;
  };

  try {
    const [listing] = await ask([{ listServices: '*' }]);
    const files = new Map<string, { digest: string; base64: string }>();
    const asked = new Set(WELL_KNOWN.keys());
    let requests: object[] = (listing!.listServicesResponse?.service ?? [])
      .filter(({ name }) => !name.startsWith('grpc.reflection.'))
      .map(({ name }) => ({ fileContainingSymbol: name }));
    while (requests.length > 0) {
      const imported = new Set<string>();
      // A file that the server cannot give matters only if one of its types is used, and then linking says so.
      for (const base64 of (await ask(requests)).flatMap((r) => r.fileDescriptorResponse?.fileDescriptorProto ?? [])) {
        const digest = createHash('sha256').update(base64).digest('base64');
        const { name, dependency } = outlines.get(digest) ?? outlines.remember(digest, decode(base64));
        files.set(name, { digest, base64 });
        for (const each of dependency) imported.add(each);
      }
      const missing = [...imported].filter((name) => !files.has(name) && !asked.has(name));
      for (const name of missing) asked.add(name);
      requests = missing.map((name) => ({ fileByFilename: name }));
    }
    const found = [...files.values()];
    const key = found.map(({ digest }) => digest).join();
    return schemas.get(key) ?? schemas.remember(key, new Schema(link(found.map(({ base64 }) => decode(base64)))));
  } finally {
    stream.on('error', () => {}).end();
  }
}
