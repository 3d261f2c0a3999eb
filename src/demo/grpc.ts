import type { Socket } from 'node:net';
import { type DescFile, toBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { Server, ServerCredentials, type ServerDuplexStream, status } from '@grpc/grpc-js';
import { link } from '../modules/grpc/protobuf/link.ts';
import { parseProto } from '../modules/grpc/protobuf/parse.ts';
import { Schema } from '../modules/grpc/protobuf/schema.ts';
import { HEALTH_PATH, REFLECTION_VERSIONS, reflectionPath, STANDARD } from '../modules/grpc/protobuf/standard.ts';
import { PRODUCTS, product, ShopError } from './shop.ts';

const SOURCE = `
  syntax = "proto3";
  package demo;
  service Shop {
    rpc GetProduct(ProductId) returns (Product);
    rpc ListProducts(Filter) returns (stream Product);
    rpc PriceCart(stream Item) returns (Price);
    rpc PriceItems(stream Item) returns (stream Price);
  }
  message ProductId { int32 id = 1; }
  message Product { int32 id = 1; string name = 2; int32 price = 3; }
  message Filter { int32 max_price = 1; }
  message Item { int32 product_id = 1; int32 quantity = 2; }
  message Price { double total = 1; }`;

const SERVICES = ['demo.Shop', 'grpc.health.v1.Health'];
const schema = STANDARD.plus(new Schema(link([parseProto('demo/shop.proto', SOURCE)])));

type Message = Record<string, unknown>;
/** On the wire every kind of call is a stream in and a stream out. */
type Handler = (requests: AsyncIterable<Message>) => AsyncIterable<Message>;

const each = (answer: (request: Message) => Message | Message[]): Handler =>
  async function* (requests) {
    for await (const request of requests) yield* [answer(request)].flat();
  };

const priceOf = ({ productId, quantity }: Message): number => product(productId).price * Number(quantity);

function describe({ listServices, fileContainingSymbol: symbol, fileByFilename: name }: Message): Message {
  if (listServices !== undefined)
    return { listServicesResponse: { service: SERVICES.map((each) => ({ name: each })) } };
  const file: DescFile | undefined = [...schema.registry].find(
    (type) => type.file.proto.name === name || `${symbol}.`.startsWith(`${type.typeName}.`),
  )?.file;
  if (file === undefined) return { errorResponse: { errorCode: status.NOT_FOUND, errorMessage: 'It is not defined.' } };
  return { fileDescriptorResponse: { fileDescriptorProto: [toBinary(FileDescriptorProtoSchema, file.proto)] } };
}

const HANDLERS: Record<string, Handler> = {
  '/demo.Shop/GetProduct': each(({ id }) => product(id)),
  '/demo.Shop/ListProducts': each(({ maxPrice }) =>
    PRODUCTS.filter(({ price }) => !maxPrice || price <= Number(maxPrice)),
  ),
  '/demo.Shop/PriceItems': each((item) => ({ total: priceOf(item) })),
  async *'/demo.Shop/PriceCart'(items) {
    let total = 0;
    for await (const item of items) total += priceOf(item);
    yield { total };
  },
  [HEALTH_PATH]: each(({ service }) => {
    if (service !== '' && !SERVICES.includes(String(service))) throw new ShopError(404, 'There is no such service.');
    return { status: 'SERVING' };
  }),
  ...Object.fromEntries(REFLECTION_VERSIONS.map((version) => [reflectionPath(version), each(describe)])),
};

async function serve(handler: Handler, call: ServerDuplexStream<Message, Message>): Promise<void> {
  try {
    for await (const answer of handler(call.iterator({ destroyOnReturn: false }))) {
      await new Promise((resolve) => call.write(answer, resolve));
    }
    call.end();
  } catch (error) {
    call.emit('error', {
      code: error instanceof ShopError ? status.NOT_FOUND : status.INTERNAL,
      details: (error as Error).message,
    });
  }
}

const server = new Server({ 'grpc.enable_channelz': 0 });
for (const [path, handler] of Object.entries(HANDLERS)) {
  const { input, output } = schema.methods.get(path)!;
  server.register(
    path,
    (call: ServerDuplexStream<Message, Message>) => void serve(handler, call),
    (answer: Message) => schema.encode(output, answer),
    (bytes) => schema.decode(input, bytes) as Message,
    'bidi',
  );
}
const injector = server.createConnectionInjector(ServerCredentials.createInsecure());

export const serveGrpc = (socket: Socket): void => injector.injectConnection(socket);
