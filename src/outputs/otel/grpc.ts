import { Client, type ClientUnaryCall, credentials, Metadata, status } from '@grpc/grpc-js';
import { invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { checkTls } from '../../service-http/credentials.ts';
import { BatchRejected } from '../delivery/sender.ts';
import type { Exporter } from './index.ts';
import { FLAG, type OtelSettings } from './settings.ts';

const METHOD = '/opentelemetry.proto.collector.metrics.v1.MetricsService/Export';
const TIMEOUT = 30_000;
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

export function grpcExporter({ url, headers, tls }: OtelSettings): Exporter {
  checkTls(FLAG, tls);
  const metadata = new Metadata();
  try {
    for (const [name, value] of Object.entries(headers)) metadata.set(name, value);
  } catch {
    throw invalid(`${FLAG}: a header has a character that gRPC does not allow.`);
  }
  const [ca, key, cert] = [tls.ca, tls.key, tls.cert].map((pem) =>
    pem === undefined ? null : Buffer.from(pem as string),
  );
  const isSecure = url.protocol === 'https:';
  const client = new Client(
    `${url.hostname}:${url.port || (isSecure ? 443 : 80)}`,
    isSecure
      ? credentials.createSsl(ca, key, cert, { rejectUnauthorized: tls.rejectUnauthorized })
      : credentials.createInsecure(),
    { 'grpc.max_reconnect_backoff_ms': 1000 },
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
          { deadline: Date.now() + TIMEOUT },
          (error, answer) => {
            if (error === null) return resolve(answer!);
            const message = printable(error.message.replace(/\.? Resolution note: *$/, '').slice(0, 200));
            reject(RETRYABLE.includes(error.code) ? new Error(message) : new BatchRejected(message));
          },
        );
      }),
    close() {
      call?.cancel();
      client.close();
    },
  };
}
