import { promisify } from 'node:util';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { fromJSON } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import protobuf from 'protobufjs';

/** The services that the examples call, with the fields that they use. */
export const PROTOS = {
  routes: `syntax = "proto3"; package main;
    message Point { int32 latitude = 1; int32 longitude = 2; }
    message Area { Point lo = 1; Point hi = 2; }
    message Feature { string name = 1; Point location = 2; }
    message Trip { int32 point_count = 1; int32 feature_count = 2; int32 distance = 3; int32 elapsed_time = 4; }
    service RouteGuide { rpc GetFeature(Point) returns (Feature); rpc RecordRoute(stream Point) returns (Trip); }
    service FeatureExplorer { rpc ListFeatures(Area) returns (stream Feature); }`,
  pizza: `syntax = "proto3"; package quickpizza;
    message Nothing {}
    message Readiness { bool ready = 1; }
    message Pizza { repeated string ingredients = 1; string dough = 2; }
    message Rating { int32 stars_rating = 1; }
    service GRPC { rpc Status(Nothing) returns (Readiness); rpc RatePizza(Pizza) returns (Rating); }`,
  hello: `syntax = "proto3"; package hello;
    message Greeting { string greeting = 1; }
    message Reply { string reply = 1; }
    service HelloService { rpc SayHello(Greeting) returns (Reply); }`,
  health: `syntax = "proto3"; package grpc.health.v1;
    message Question { string service = 1; }
    message State { int32 status = 1; }
    service Health { rpc Check(Question) returns (State); }`,
};

const FEATURE = { name: 'A bridge', location: { latitude: 410000000, longitude: -740000000 } };

const HANDLERS = {
  'grpc.health.v1.Health': { Check: (_, answer) => answer(null, { status: 1 }) },
  'main.RouteGuide': {
    GetFeature: (_, answer) => answer(null, FEATURE),
    RecordRoute: async (call, answer) => answer(null, { pointCount: (await call.toArray().catch(() => [])).length }),
  },
  'main.FeatureExplorer': {
    ListFeatures(call) {
      call.write(FEATURE);
      call.end();
    },
  },
  'quickpizza.GRPC': {
    Status: (_, answer) => answer(null, { ready: true }),
    RatePizza: (_, answer) => answer(null, { starsRating: 4 }),
  },
  'hello.HelloService': { SayHello: ({ request }, answer) => answer(null, { reply: `hello ${request.greeting}` }) },
};

export function serveGrpc(port) {
  const root = new protobuf.Root();
  for (const text of Object.values(PROTOS)) protobuf.parse(text, root);
  const definitions = fromJSON(root.toJSON());
  const server = new Server();
  for (const [name, handlers] of Object.entries(HANDLERS)) server.addService(definitions[name], handlers);
  new ReflectionService(definitions).addToServer(server);
  return promisify(server.bindAsync.bind(server))(`127.0.0.1:${port}`, ServerCredentials.createInsecure());
}
