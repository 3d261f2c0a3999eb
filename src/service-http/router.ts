import http from 'node:http';
import https from 'node:https';
import { connect, isIP, type Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import { type ConnectionOptions, connect as connectTls, type SecureContext } from 'node:tls';
import type { Place } from '../net/http/url.ts';
import { unbracketed } from '../net/socket/addresses.ts';
import type { Proxies, ProxyServer } from '../net/socket/proxy.ts';
import { clientContext, LEGACY_SERVER } from '../net/socket/tls-context.ts';
import { tunnel } from '../net/socket/tunnel.ts';
import { authOf } from './credentials.ts';

type RequestOptions = Omit<https.RequestOptions, 'headers'> & {
  headers: http.OutgoingHttpHeaders;
  signal: AbortSignal;
};

export function placeOf({ protocol, hostname, port }: URL): Place {
  const secure = protocol === 'https:';
  return { secure, host: unbracketed(hostname), port: Number(port || (secure ? 443 : 80)) };
}

/** A server that listens on every address is named by one of these, and is on this machine. */
const UNSPECIFIED = ['0.0.0.0', '::'];

/** Opens a request directly, through a proxy, or in a proxy's tunnel. */
export class Router {
  private readonly proxies: Proxies | URL;
  private tls: ConnectionOptions;
  private context: SecureContext | undefined;
  private readonly inBackground: boolean;
  private readonly plainAgent = new http.Agent({ keepAlive: true });
  private readonly secureAgent = new https.Agent({ keepAlive: true });

  /** A URL is the proxy for every request. */
  constructor(proxies: Proxies | URL, tls: ConnectionOptions, inBackground: boolean) {
    this.proxies = proxies;
    this.tls = tls;
    this.inBackground = inBackground;
  }

  async open(url: URL, options: RequestOptions): Promise<http.ClientRequest> {
    const place = placeOf(url);
    const path = url.pathname + url.search;
    const proxy = this.proxyFor(place);
    if (proxy === null) return this.request(place, { ...options, path });
    if (!place.secure) {
      const { authorization } = proxy;
      const headers = { ...options.headers, ...(authorization && { 'proxy-authorization': authorization }) };
      return this.request(proxy, { ...options, path: url.origin + path, headers });
    }
    const socket = await this.openTunnel(proxy, place, options.signal);
    const createConnection = () => this.secure(place, socket);
    return this.request(place, { ...options, path, agent: undefined, createConnection });
  }

  /** From now on, servers may lack RFC 5746, and none may renegotiate. */
  allowLegacyServers(): void {
    this.tls = { ...this.tls, secureOptions: LEGACY_SERVER };
    this.context = undefined;
  }

  close(): void {
    this.plainAgent.destroy();
    this.secureAgent.destroy();
  }

  private proxyFor(place: Place): ProxyServer | null {
    const { proxies } = this;
    if (proxies instanceof URL) return { ...placeOf(proxies), authorization: authOf(proxies) };
    return UNSPECIFIED.includes(place.host) ? null : proxies.select(place);
  }

  private tlsOptions(): ConnectionOptions {
    this.context ??= clientContext(this.tls);
    return { ...this.tls, secureContext: this.context };
  }

  private secure({ host, port }: Place, socket?: Socket): Socket {
    return connectTls({ ...this.tlsOptions(), socket, host, port, servername: isIP(host) ? undefined : host });
  }

  private async openTunnel(proxy: ProxyServer, place: Place, signal: AbortSignal): Promise<Socket> {
    const socket = addAbortSignal(signal, proxy.secure ? this.secure(proxy) : connect(proxy.port, proxy.host));
    if (this.inBackground) socket.unref();
    try {
      await new Promise((resolve, reject) => tunnel(socket.on('error', reject), proxy, place).then(resolve, reject));
      return socket;
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  private request({ secure, host, port }: Place, options: RequestOptions): http.ClientRequest {
    const agent = secure ? this.secureAgent : this.plainAgent;
    const request = (secure ? https : http).request({
      ...(secure && (this.tlsOptions() as https.RequestOptions)),
      host,
      port,
      agent,
      ...options,
    });
    if (this.inBackground) request.on('socket', (socket) => socket.unref());
    // After the response has begun, reading its body reports the error.
    return request.on('error', () => {});
  }
}
