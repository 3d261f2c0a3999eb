import snappy from 'snappyjs';
import { invalid } from '../../base/failure.ts';
import { boolean, oneOf } from '../../options/readers.ts';
import { httpUrl, pairs, pemFile, readSetting, shownUrl } from '../../options/settings.ts';
import { ServiceClient } from '../../service-http/client.ts';
import { authOf, basicAuth } from '../../service-http/credentials.ts';
import { expectSuccess } from '../delivery/http.ts';
import type { Destination } from '../delivery/sender.ts';
import type { OutputContext } from '../output.ts';
import type { Settings } from '../settings.ts';
import { type Signer, signature } from './sigv4.ts';

export const PREFIX = 'K6_PROMETHEUS_RW_';
const FLAG = '--out prometheus-remote-write';
const WRITE_PATH = '/api/v1/write';

const SIGV4 = ['SIGV4_REGION', 'SIGV4_ACCESS_KEY', 'SIGV4_SECRET_KEY'] as const;
const SETTINGS = [
  ...(['SERVER_URL', 'USERNAME', 'PASSWORD', 'BEARER_TOKEN', 'HTTP_HEADERS', ...SIGV4] as const),
  ...(['INSECURE_SKIP_TLS_VERIFY', 'TLS_MIN_VERSION', 'CLIENT_CERTIFICATE', 'CLIENT_CERTIFICATE_KEY'] as const),
];

function signerOf(variables: Settings<(typeof SIGV4)[number]>): Signer | undefined {
  const [region, accessKey, secretKey] = SIGV4.map((name) => variables.text(name));
  if (region && accessKey && secretKey) return { region, service: 'aps', accessKey, secretKey };
  if (!(region || accessKey || secretKey)) return undefined;
  throw invalid(`${FLAG}: to sign requests, also set ${PREFIX}${SIGV4.find((name) => !variables.text(name))}.`);
}

/** A receiver of remote write 1.0. Batches go one at a time, because it takes a series' samples only in order. */
export function remoteWriteDestination({ argument, env, sources }: OutputContext): Destination {
  const variables = sources.declare(PREFIX, SETTINGS, { SERVER_URL: 'url', HTTP_HEADERS: 'headers' });
  const given = argument === '' ? variables.read('SERVER_URL', httpUrl()) : readSetting(httpUrl(), argument, FLAG);
  const url = given ?? new URL('http://localhost:9090');
  if (url.pathname === '/') url.pathname = WRITE_PATH;

  const token = variables.text('BEARER_TOKEN');
  const login = authOf(url) ?? basicAuth(variables.text('USERNAME'), variables.text('PASSWORD'));
  const named = Object.entries(env).flatMap(([name, value]) =>
    name.startsWith(`${PREFIX}HEADERS_`) ? [[name.slice(`${PREFIX}HEADERS_`.length), value]] : [],
  );
  const client = new ServiceClient(FLAG, {
    inBackground: true,
    headers: {
      authorization: token ? `Bearer ${token}` : login,
      ...Object.fromEntries([...named, ...(variables.read('HTTP_HEADERS', pairs(':')) ?? [])]),
      'content-type': 'application/x-protobuf',
      'content-encoding': 'snappy',
      'x-prometheus-remote-write-version': '0.1.0',
    },
    tls: {
      rejectUnauthorized: !variables.read('INSECURE_SKIP_TLS_VERIFY', boolean),
      minVersion: `TLSv${variables.read('TLS_MIN_VERSION', oneOf(['1.2', '1.3'])) ?? '1.3'}`,
      cert: variables.read('CLIENT_CERTIFICATE', pemFile),
      key: variables.read('CLIENT_CERTIFICATE_KEY', pemFile),
    },
  });
  const signer = signerOf(variables);
  const send = async (body: Buffer): Promise<void> =>
    expectSuccess(await client.post(url, body, { headers: signer && signature(signer, url, body, new Date()) }));
  return {
    description: `prometheus (${shownUrl(url)})`,
    unit: 'samples',
    transport: { send, close: () => client.close() },
  };
}

/** Copied, because the library returns a small part of a buffer that has room for the worst case. */
export const compressed = (message: Buffer): Buffer => Buffer.from(snappy.compress(message));
