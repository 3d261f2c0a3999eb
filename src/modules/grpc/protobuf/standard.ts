import { link } from './link.ts';
import { parseProto } from './parse.ts';
import { Schema } from './schema.ts';

/** Newest first. The two differ only in their package. */
export const REFLECTION_VERSIONS = ['v1', 'v1alpha'];

export const reflectionPath = (version: string): string =>
  `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`;

export const HEALTH_PATH = '/grpc.health.v1.Health/Check';

const reflection = (version: string): string => `
  package grpc.reflection.${version};
  service ServerReflection {
    rpc ServerReflectionInfo(stream ServerReflectionRequest) returns (stream ServerReflectionResponse);
  }
  message ServerReflectionRequest {
    oneof message_request { string file_by_filename = 3; string file_containing_symbol = 4; string list_services = 7; }
  }
  message ServerReflectionResponse {
    oneof message_response {
      FileDescriptorResponse file_descriptor_response = 4;
      ListServiceResponse list_services_response = 6;
      ErrorResponse error_response = 7;
    }
  }
  message FileDescriptorResponse { repeated bytes file_descriptor_proto = 1; }
  message ListServiceResponse { repeated ServiceResponse service = 1; }
  message ServiceResponse { string name = 1; }
  message ErrorResponse { int32 error_code = 1; string error_message = 2; }`;

const SOURCES: [name: string, source: string][] = [
  ...REFLECTION_VERSIONS.map((version): [string, string] => [
    `grpc/reflection/${version}/reflection.proto`,
    reflection(version),
  ]),
  [
    'grpc/health/v1/health.proto',
    `package grpc.health.v1;
    service Health { rpc Check(HealthCheckRequest) returns (HealthCheckResponse); }
    message HealthCheckRequest { string service = 1; }
    message HealthCheckResponse {
      enum ServingStatus { UNKNOWN = 0; SERVING = 1; NOT_SERVING = 2; SERVICE_UNKNOWN = 3; }
      ServingStatus status = 1;
    }`,
  ],
  [
    'google/rpc/status.proto',
    `package google.rpc;
    message Status { repeated google.protobuf.Any details = 3; }`,
  ],
];

/** As much of gRPC's own services as a client needs: reflection, health checks and the details of an error. */
export const STANDARD = new Schema(link(SOURCES.map(([name, text]) => parseProto(name, `syntax = "proto3";${text}`))));
