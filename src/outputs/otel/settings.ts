import type { ConnectionOptions } from 'node:tls';
import { MAX_TIMER_DELAY } from '../../base/clock.ts';
import type { Log } from '../../base/log.ts';
import { VERSION } from '../../base/version.ts';
import { boolean, duration, OptionError, oneOf, positiveDuration, type Reader, text } from '../../options/readers.ts';
import { httpUrl, pairs, pemFile, percentDecoded, readSetting, Variables } from '../../options/settings.ts';
import { authOf, basicAuth } from '../../service-http/credentials.ts';
import type { Labels } from '../labels.ts';
import type { OutputContext } from '../output.ts';

export const FLAG = '--out opentelemetry';
const METRICS_PATH = '/v1/metrics';
const EXPONENTIAL = 'base2_exponential_bucket_histogram';

const SETTINGS = [
  ...(['EXPORTER_PROTOCOL', 'EXPORTER_TYPE', 'HEADERS', 'EXPORT_INTERVAL', 'FLUSH_INTERVAL'] as const),
  ...([
    'GRPC_EXPORTER_ENDPOINT',
    'GRPC_EXPORTER_INSECURE',
    'HTTP_EXPORTER_ENDPOINT',
    'HTTP_EXPORTER_INSECURE',
  ] as const),
  ...(['HTTP_EXPORTER_URL_PATH', 'HTTP_EXPORTER_USERNAME', 'HTTP_EXPORTER_PASSWORD'] as const),
  ...(['TLS_INSECURE_SKIP_VERIFY', 'TLS_CERTIFICATE', 'TLS_CLIENT_CERTIFICATE', 'TLS_CLIENT_KEY'] as const),
  ...(['SERVICE_NAME', 'SERVICE_VERSION', 'METRIC_PREFIX', 'SINGLE_COUNTER_FOR_RATE'] as const),
];
const ALIASES = { HTTP_EXPORTER_USERNAME: 'username', HTTP_EXPORTER_PASSWORD: 'password' };

export interface OtelSettings {
  protocol: 'grpc' | 'http/protobuf';
  /** With `https:` if the connection has TLS, also for gRPC. */
  url: URL;
  headers: Record<string, string>;
  tls: ConnectionOptions;
  /** More authorities, from the variable that gRPC's libraries share. */
  grpcRoots: string | undefined;
  /** Milliseconds for one attempt. */
  timeout: number;
  compresses: boolean;
  resource: Labels;
  prefix: string;
  interval: number;
  isDelta: boolean;
  /** Whether histograms have exponential buckets. */
  isExponential: boolean;
  /** Older k6 sent a rate as `NAME.occurred` and `NAME.total`. */
  splitsRates: boolean;
}

const encodedPairs: Reader<Labels> = (value, place) =>
  pairs('=')(value, place).map(([name, each]) => [percentDecoded(name), percentDecoded(each)]);

const choice =
  (...choices: string[]): Reader<string> =>
  (value, place) =>
    oneOf(choices)(text(value, place).toLowerCase(), place);

/** Zero is no limit. */
const limit: Reader<number> = (value, place) => Math.min(duration(value, place) || MAX_TIMER_DELAY, MAX_TIMER_DELAY);

/** The SDKs' variables may be meant for another program, so their specification has a wrong value only warn. */
const ignoringErrors =
  (log: Log) =>
  <T>(reader: Reader<T>): Reader<T | undefined> =>
  (value, place) => {
    try {
      return reader(value, place);
    } catch (error) {
      if (!(error instanceof OptionError)) throw error;
      log({ level: 'warning', message: `${error.message} It is ignored.` });
      return undefined;
    }
  };

/** k6's settings, and under them the variables of OpenTelemetry's SDKs. A URL after `opentelemetry=` beats both. */
export function otelSettings({ argument, env, sources, log }: OutputContext): OtelSettings {
  const own = sources.declare('K6_OTEL_', SETTINGS, ALIASES);
  const lenient = ignoringErrors(log);
  const general = new Variables(env, 'OTEL_');
  const exporter = new Variables(env, 'OTEL_EXPORTER_OTLP_');
  const sdk = <T>(name: string, reader: Reader<T>): T | undefined =>
    exporter.read(`METRICS_${name}`, reader) ?? exporter.read(name, reader);

  const named =
    own.read('EXPORTER_PROTOCOL', oneOf(['grpc', 'http/protobuf'])) ??
    own.read('EXPORTER_TYPE', oneOf(['grpc', 'http'])) ??
    sdk('PROTOCOL', lenient(choice('grpc', 'http/protobuf', 'http/json')));
  if (named === 'http/json')
    log({
      level: 'warning',
      message: `${FLAG} sends http/protobuf in place of http/json. A collector takes both on one port.`,
    });
  const isGrpc = (named ?? 'grpc') === 'grpc';
  const kind = isGrpc ? 'GRPC' : 'HTTP';
  const isInsecure = own.read(`${kind}_EXPORTER_INSECURE`, boolean);
  const address = httpUrl((isInsecure ?? sdk('INSECURE', lenient(boolean))) ? 'http' : 'https');

  const given = argument === '' ? own.read(`${kind}_EXPORTER_ENDPOINT`, address) : readSetting(address, argument, FLAG);
  const whole = given ?? exporter.read('METRICS_ENDPOINT', address);
  const url = whole ?? exporter.read('ENDPOINT', address) ?? address(`localhost:${isGrpc ? 4317 : 4318}`, FLAG);
  if (isInsecure) url.protocol = 'http:';
  // The SDKs' endpoint for metrics is used as it is, even without a path.
  const hasPath = whole !== undefined && (given === undefined || url.pathname !== '/');
  const path =
    own.text('HTTP_EXPORTER_URL_PATH') ?? (hasPath ? url.pathname : url.pathname.replace(/\/$/, '') + METRICS_PATH);
  url.pathname = isGrpc ? '/' : path;

  const authorization =
    authOf(url) ??
    (isGrpc ? undefined : basicAuth(own.text('HTTP_EXPORTER_USERNAME'), own.text('HTTP_EXPORTER_PASSWORD')));
  const headers = own.read('HEADERS', encodedPairs) ?? sdk('HEADERS', encodedPairs) ?? [];
  const resource = new Map(general.read('RESOURCE_ATTRIBUTES', lenient(encodedPairs)));
  resource.set(
    'service.name',
    own.text('SERVICE_NAME') ?? general.text('SERVICE_NAME') ?? resource.get('service.name') ?? 'k6',
  );
  resource.set('service.version', own.text('SERVICE_VERSION') ?? resource.get('service.version') ?? VERSION);
  // Only checked: results are gathered each second, and nothing leaves between exports.
  own.read('FLUSH_INTERVAL', positiveDuration);
  const temporality = exporter.read(
    'METRICS_TEMPORALITY_PREFERENCE',
    lenient(choice('cumulative', 'delta', 'lowmemory')),
  );
  const buckets = exporter.read(
    'METRICS_DEFAULT_HISTOGRAM_AGGREGATION',
    lenient(choice('explicit_bucket_histogram', EXPONENTIAL)),
  );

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
    grpcRoots:
      isGrpc && url.protocol === 'https:'
        ? new Variables(env, 'GRPC_').read('DEFAULT_SSL_ROOTS_FILE_PATH', lenient(pemFile))
        : undefined,
    timeout: Math.min(
      sdk('TIMEOUT', lenient(limit)) ?? 10_000,
      general.read('METRIC_EXPORT_TIMEOUT', lenient(limit)) ?? MAX_TIMER_DELAY,
    ),
    compresses: sdk('COMPRESSION', lenient(choice('gzip', 'none'))) === 'gzip',
    resource: [...resource],
    prefix: own.text('METRIC_PREFIX') ?? '',
    interval:
      own.read('EXPORT_INTERVAL', positiveDuration) ??
      general.read('METRIC_EXPORT_INTERVAL', lenient(positiveDuration)) ??
      10_000,
    isDelta: (temporality ?? 'cumulative') !== 'cumulative',
    isExponential: buckets === EXPONENTIAL,
    splitsRates: own.read('SINGLE_COUNTER_FOR_RATE', boolean) === false,
  };
}
