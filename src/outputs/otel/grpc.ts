import {
  type ChannelCredentials,
  Client,
  type ClientUnaryCall,
  compressionAlgorithms,
  credentials,
  Metadata,
  type ServiceError,
  status,
} from '@grpc/grpc-js';
import { invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { VERSION } from '../../base/version.ts';
import { clientContext, LEGACY_SERVER } from '../../net/socket/tls-context.ts';
import { checkTls } from '../../service-http/credentials.ts';
import { BatchRejected, Throttled } from '../delivery/sender.ts';
import { Received } from '../protobuf.ts';
import type { Exporter } from './index.ts';
import { FLAG, type OtelSettings } from './settings.ts';

const METHOD = '/opentelemetry.proto.collector.metrics.v1.MetricsService/Export';
/** As the OTLP specification lists them. */
const RETRYABLE = [
  status.CANCELLED,
  status.DEADLINE_EXCEEDED,
  status.ABORTED,
  status.OUT_OF_RANGE,
  status.UNAVAILABLE,
  status.DATA_LOSS,
];

const asIs = (bytes: Buffer): Buffer => bytes;

/** The milliseconds in the `google.rpc.RetryInfo` of a failure, if it has one. */
function retryDelay({ metadata }: ServiceError): number | undefined {
  const details = new Received(metadata.get('grpc-status-details-bin')[0] as Buffer | undefined).repeated(3);
  const delay = details
    .find((any) => any.string(1).endsWith('/google.rpc.RetryInfo'))
    ?.nested(2)
    .nested(1);
  return delay && delay.uint(1) * 1000 + delay.uint(2) / 1e6;
}

function failureOf(error: ServiceError): Error {
  const message = printable(error.message.replace(/\.? Resolution note: *$/, '').slice(0, 200));
  const pause = retryDelay(error);
  // An exhausted server says with RetryInfo that it will recover.
  const isRetried = RETRYABLE.includes(error.code) || (error.code === status.RESOURCE_EXHAUSTED && pause !== undefined);
  if (!isRetried) return new BatchRejected(message);
  return pause === undefined ? new Error(message) : new Throttled(message, pause);
}

function tlsCredentials({ tls, grpcRoots }: OtelSettings): ChannelCredentials {
  const secureContext = clientContext({ ...tls, secureOptions: LEGACY_SERVER });
  if (tls.ca === undefined && grpcRoots !== undefined) secureContext.context.addCACert(grpcRoots);
  return credentials.createFromSecureContext(secureContext, { rejectUnauthorized: tls.rejectUnauthorized });
}

export function grpcExporter(settings: OtelSettings): Exporter {
  const { url, headers, tls, timeout, compresses } = settings;
  checkTls(FLAG, tls);
  const metadata = new Metadata();
  try {
    for (const [name, value] of Object.entries(headers)) metadata.set(name, value);
  } catch {
    throw invalid(`${FLAG}: a header has a character that gRPC does not allow.`);
  }
  const isSecure = url.protocol === 'https:';
  const client = new Client(
    `${url.hostname}:${url.port || (isSecure ? 443 : 80)}`,
    isSecure ? tlsCredentials(settings) : credentials.createInsecure(),
    {
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.primary_user_agent': `Loadwright/${VERSION}`,
      'grpc.default_compression_algorithm': compressionAlgorithms[compresses ? 'gzip' : 'identity'],
    },
  );
  let call: ClientUnaryCall | undefined;
  return {
    post: (body) =>
      new Promise((resolve, reject) => {
        call = client.makeUnaryRequest(
          METHOD,
          asIs,
          asIs,
          body,
          metadata,
          { deadline: Date.now() + timeout },
          (error, answer) => (error === null ? resolve(answer!) : reject(failureOf(error))),
        );
      }),
    close() {
      call?.cancel();
      client.close();
    },
  };
}
