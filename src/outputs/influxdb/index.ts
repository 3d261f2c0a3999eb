import { invalid } from '../../base/failure.ts';
import { interval } from '../../options/interval.ts';
import { boolean, expected, integer, list, oneOf, type Reader, text } from '../../options/readers.ts';
import { httpUrl, percentDecoded, readSetting, shownUrl } from '../../options/settings.ts';
import { ServiceClient, type ServiceResponse } from '../../service-http/client.ts';
import { authOf, basicAuth } from '../../service-http/credentials.ts';
import { expectSuccess } from '../delivery/http.ts';
import { BatchRejected } from '../delivery/sender.ts';
import { LineOutput } from '../lines/line-output.ts';
import type { Output, OutputContext } from '../output.ts';
import type { Settings } from '../settings.ts';
import { FIELD_TYPES, type FieldType, lineProtocol, PRECISIONS, type Precision } from './line-protocol.ts';

const FLAG = '--out influxdb';
const SETTINGS = [
  ...(['ADDR', 'DB', 'RETENTION', 'USERNAME', 'PASSWORD', 'TOKEN', 'ORGANIZATION', 'BUCKET'] as const),
  ...([
    'TAGS_AS_FIELDS',
    'PUSH_INTERVAL',
    'CONCURRENT_WRITES',
    'PRECISION',
    'INSECURE',
    'HTTP_PROXY',
    'PROXY',
  ] as const),
];
const DEFAULT_FIELDS: [string, FieldType][] = [
  ['vu', 'int'],
  ['iter', 'int'],
  ['url', 'string'],
];

const field: Reader<[string, FieldType]> = (value, place) => {
  const [name, type = 'string'] = text(value, place).split(':');
  return [name!, oneOf(FIELD_TYPES)(type, place)];
};

const VERSION_1_PRECISIONS: Record<Precision, string> = { ns: 'n', us: 'u', ms: 'ms', s: 's' };

/** As a duration, such as `1ms`, or as either version of InfluxDB names it. */
const precisionReader: Reader<Precision> = (value, place) => {
  const unit = text(value, place)
    .replace(/^1(?=\D)/, '')
    .replace(/^[µμ]/, 'u')
    .replace(/^[nu]$/, '$&s');
  if (!Object.hasOwn(PRECISIONS, unit)) throw expected(place, '1ns, 1us, 1ms or 1s', value);
  return unit as Precision;
};

/** The server, with any path that leads to it, and the database or bucket. */
function targetOf(
  argument: string,
  variables: Settings<(typeof SETTINGS)[number]>,
): { server: URL; database: string | undefined } {
  const named = variables.text('BUCKET') ?? variables.text('DB');
  const isName = /^[\w-]+$/.test(argument);
  const hasAddress = argument !== '' && !isName;
  const server = hasAddress
    ? readSetting(httpUrl(), argument, FLAG)
    : (variables.read('ADDR', httpUrl()) ?? new URL('http://localhost:8086'));
  const path = server.pathname.split('/').filter((part) => part !== '');
  const last = hasAddress || (named === undefined && !isName) ? path.pop() : undefined;
  server.pathname = [...path, ''].join('/');
  return { server, database: isName ? argument : last === undefined ? named : percentDecoded(last) };
}

function endpoint(server: URL, path: string, parameters: Record<string, string | undefined>): URL {
  const url = new URL(server);
  url.pathname += path;
  for (const [name, value] of Object.entries(parameters)) if (value !== undefined) url.searchParams.set(name, value);
  return url;
}

/** After a partial write the server has kept the good points, and names or counts the others. */
function expectWritten(answer: ServiceResponse): void {
  try {
    expectSuccess(answer);
  } catch (error) {
    const said = answer.body.toString();
    const dropped = /partial write.* dropped=(\d+)/s.exec(said);
    if (dropped === null) throw error;
    throw new BatchRejected((error as Error).message, Number(dropped[1]) + said.split("unable to parse '").length - 1);
  }
}

/** `--out influxdb`. With a token, or as `xk6-influxdb`, it speaks the API of version 2. */
export function openInfluxDb({ argument, sources, log }: OutputContext, isVersion2 = false): Output {
  const variables = sources.declare('K6_INFLUXDB_', SETTINGS);
  const token = variables.text('TOKEN');
  const hasBuckets = isVersion2 || token !== undefined;
  const { server, database = hasBuckets ? undefined : 'k6' } = targetOf(argument, variables);
  if (database === undefined)
    throw invalid(`${FLAG}: name the bucket, in K6_INFLUXDB_BUCKET or at the end of the URL.`);
  const precision = variables.read('PRECISION', precisionReader) ?? 'ns';

  const login = authOf(server) ?? basicAuth(variables.text('USERNAME'), variables.text('PASSWORD'));
  const client = new ServiceClient(FLAG, {
    inBackground: true,
    headers: { 'content-type': 'text/plain; charset=utf-8', authorization: token ? `Token ${token}` : login },
    tls: { rejectUnauthorized: !variables.read('INSECURE', boolean) },
    proxy: variables.read('HTTP_PROXY', httpUrl()) ?? variables.read('PROXY', httpUrl()),
  });
  const write = hasBuckets
    ? endpoint(server, 'api/v2/write', { org: variables.text('ORGANIZATION'), bucket: database, precision })
    : endpoint(server, 'write', {
        db: database,
        rp: variables.text('RETENTION'),
        precision: VERSION_1_PRECISIONS[precision],
      });
  const create = endpoint(server, 'query', { q: `CREATE DATABASE "${database.replace(/["\\]/g, '\\$&')}"` });

  const send = async (body: Buffer): Promise<void> => {
    let answer = await client.post(write, body);
    // Only now, because a user who may write need not be allowed to create.
    if (answer.status === 404 && !hasBuckets) {
      expectSuccess(await client.post(create, Buffer.alloc(0)));
      answer = await client.post(write, body);
    }
    expectWritten(answer);
  };
  const destination = {
    description: `influxdb (${shownUrl(endpoint(server, encodeURIComponent(database), {}))})`,
    unit: 'samples',
    transport: { send, close: () => client.close() },
    concurrency: variables.read('CONCURRENT_WRITES', integer(1, 1000)) ?? 4,
  };
  const format = lineProtocol(new Map(variables.read('TAGS_AS_FIELDS', list(field)) ?? DEFAULT_FIELDS), precision);
  return new LineOutput(format, destination, variables.read('PUSH_INTERVAL', interval) ?? 1000, log);
}
