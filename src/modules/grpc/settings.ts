import { Metadata } from '@grpc/grpc-js';
import type { SocketRequest } from '../../net/socket/open-socket.ts';
import { bytesOf } from '../bytes.ts';
import { Params } from '../sockets/params.ts';
import { readTls } from '../sockets/pending-socket.ts';

export const DEFAULT_TIMEOUT = 60_000;
const SERVICE_PORTS: Record<string, number> = { http: 80, https: 443 };

export interface ConnectSettings {
  /** As the script wrote it. */
  address: string;
  authority: string;
  destination: SocketRequest;
  timeout: number;
  maxReceiveSize: number;
  maxSendSize: number;
  /** What to send with reflection requests, if there are to be any. */
  reflection: Metadata | null;
}

export function readConnectSettings(given: unknown, rest: unknown, warn: (message: string) => void): ConnectSettings {
  const address = String(given);
  const [, bracketed, name, service = 'https'] =
    /^(?:(?:dns|passthrough):\/\/\/)?(?:\[([^\]]+)\]|([^\s:/@]*))(?::(\w+))?$/.exec(address) ?? [];
  const port = SERVICE_PORTS[service] ?? Number(service);
  if (typeof given !== 'string' || address === '' || (bracketed ?? name) === undefined || !(port > 0 && port < 65536)) {
    throw new TypeError(`A gRPC address is host:port with no scheme, such as 'localhost:50051', not "${address}".`);
  }
  const params = new Params(rest, 'params', [
    'plaintext',
    'reflect',
    'reflectMetadata',
    'timeout',
    'maxReceiveSize',
    'maxSendSize',
    'tls',
    'authority',
  ]);
  const tls = new Params(params.get('tls'), 'params.tls', ['cert', 'key', 'password', 'cacerts'], warn);
  const host = (bracketed ?? (name || 'localhost')).toLowerCase();
  const authority = params.text('authority');
  return {
    address,
    authority: authority ?? `${bracketed ? `[${host}]` : host}:${port}`,
    destination: {
      host,
      port,
      secure: !params.flag('plaintext'),
      alpn: ['h2'],
      tls: { ...readTls(tls, 'cacerts'), servername: authority?.replace(/:\d+$/, '') },
    },
    timeout: params.duration('timeout') ?? DEFAULT_TIMEOUT,
    maxReceiveSize: params.number('maxReceiveSize') || 4 * 1024 * 1024,
    maxSendSize: params.number('maxSendSize') || -1,
    reflection: params.flag('reflect') ? toMetadata(params.object('reflectMetadata')) : null,
  };
}

export function toMetadata(given: Record<string, unknown> = {}): Metadata {
  const metadata = new Metadata();
  for (const [name, values] of Object.entries(given)) {
    for (const value of [values ?? []].flat()) {
      try {
        metadata.add(name, /-bin$/i.test(name) ? Buffer.from(bytesOf(value) ?? String(value)) : String(value));
      } catch {
        throw new TypeError(
          `The metadata ${JSON.stringify(name)} cannot be sent. A name has letters, digits, "-", "_" and ".", and a value is printable ASCII unless the name ends in "-bin".`,
        );
      }
    }
  }
  return metadata;
}
