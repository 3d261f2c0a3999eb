import type { ConnectionOptions } from 'node:tls';
import { VERSION } from '../../base/version.ts';
import { boolean, oneOf, positiveDuration, type Reader, text } from '../../options/readers.ts';
import { httpUrl, pairs, pemFile, percentDecoded, readSetting, Variables } from '../../options/settings.ts';
import { authOf, basicAuth } from '../../service-http/credentials.ts';
import type { Labels } from '../labels.ts';
import type { OutputContext } from '../output.ts';

export const FLAG = '--out opentelemetry';
const METRICS_PATH = '/v1/metrics';

export interface OtelSettings {
  protocol: 'grpc' | 'http/protobuf';
  /** With `https:` if the connection has TLS, also for gRPC. */
  url: URL;
  headers: Record<string, string>;
  tls: ConnectionOptions;
  resource: Labels;
  prefix: string;
  interval: number;
  isDelta: boolean;
  /** Older k6 sent a rate as `NAME.occurred` and `NAME.total`. */
  splitsRates: boolean;
}

const encodedPairs: Reader<Labels> = (value, place) =>
  pairs('=')(value, place).map(([name, each]) => [name, percentDecoded(each)]);

const temporality: Reader<string> = (value, place) =>
  oneOf(['cumulative', 'delta', 'lowmemory'])(text(value, place).toLowerCase(), place);

/** k6's variables, and under them those of OpenTelemetry's SDKs. A URL after `opentelemetry=` beats both. */
export function otelSettings({ argument, env }: OutputContext): OtelSettings {
  const own = new Variables(env, 'K6_OTEL_');
  const general = new Variables(env, 'OTEL_');
  const exporter = new Variables(env, 'OTEL_EXPORTER_OTLP_');
  const sdk = <T>(name: string, reader: Reader<T>): T | undefined =>
    exporter.read(`METRICS_${name}`, reader) ?? exporter.read(name, reader);

  const protocols = oneOf(['grpc', 'http/protobuf']);
  const named =
    own.read('EXPORTER_PROTOCOL', protocols) ??
    own.read('EXPORTER_TYPE', oneOf(['grpc', 'http'])) ??
    sdk('PROTOCOL', protocols);
  const isGrpc = (named ?? 'grpc') === 'grpc';
  const kind = isGrpc ? 'GRPC' : 'HTTP';
  const isInsecure = own.read(`${kind}_EXPORTER_INSECURE`, boolean);
  const address = httpUrl((isInsecure ?? sdk('INSECURE', boolean)) ? 'http' : 'https');

  const given = argument === '' ? own.read(`${kind}_EXPORTER_ENDPOINT`, address) : readSetting(address, argument, FLAG);
  const whole = given ?? exporter.read('METRICS_ENDPOINT', address);
  const url = whole ?? exporter.read('ENDPOINT', address) ?? address(`localhost:${isGrpc ? 4317 : 4318}`, FLAG);
  if (isInsecure) url.protocol = 'http:';
  const hasPath = whole !== undefined && url.pathname !== '/';
  const path =
    own.text('HTTP_EXPORTER_URL_PATH') ?? (hasPath ? url.pathname : url.pathname.replace(/\/$/, '') + METRICS_PATH);
  url.pathname = isGrpc ? '/' : path;

  const authorization =
    authOf(url) ??
    (isGrpc ? undefined : basicAuth(own.text('HTTP_EXPORTER_USERNAME'), own.text('HTTP_EXPORTER_PASSWORD')));
  const headers = own.read('HEADERS', encodedPairs) ?? sdk('HEADERS', encodedPairs) ?? [];
  const resource = new Map(general.read('RESOURCE_ATTRIBUTES', encodedPairs));
  resource.set(
    'service.name',
    own.text('SERVICE_NAME') ?? general.text('SERVICE_NAME') ?? resource.get('service.name') ?? 'k6',
  );
  resource.set('service.version', own.text('SERVICE_VERSION') ?? resource.get('service.version') ?? VERSION);
  // Only checked: results are gathered each second, and nothing leaves between exports.
  own.read('FLUSH_INTERVAL', positiveDuration);

  return {
    protocol: isGrpc ? 'grpc' : 'http/protobuf',
    url,
    headers: { ...Object.fromEntries(headers), ...(authorization && { authorization }) },
    tls: {
      rejectUnauthorized: !own.read('TLS_INSECURE_SKIP_VERIFY', boolean),
      ca: own.read('TLS_CERTIFICATE', pemFile) ?? sdk('CERTIFICATE', pemFile),
      cert: own.read('TLS_CLIENT_CERTIFICATE', pemFile) ?? sdk('CLIENT_CERTIFICATE', pemFile),
      key: own.read('TLS_CLIENT_KEY', pemFile) ?? sdk('CLIENT_KEY', pemFile),
    },
    resource: [...resource],
    prefix: own.text('METRIC_PREFIX') ?? '',
    interval:
      own.read('EXPORT_INTERVAL', positiveDuration) ??
      general.read('METRIC_EXPORT_INTERVAL', positiveDuration) ??
      10_000,
    isDelta: (exporter.read('METRICS_TEMPORALITY_PREFERENCE', temporality) ?? 'cumulative') !== 'cumulative',
    splitsRates: own.read('SINGLE_COUNTER_FOR_RATE', boolean) === false,
  };
}
