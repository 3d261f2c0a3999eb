import net, { type Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import tls, { type TLSSocket } from 'node:tls';
import type { Cache } from '../../base/cache.ts';
import { now } from '../../base/clock.ts';
import { outsideReserve } from '../../base/descriptors.ts';
import { NO_PEER, NOT_YET, type Peer } from '../http/exchange.ts';
import type { Place } from '../http/url.ts';
import { joinHostPort, socketPathOf } from './addresses.ts';
import { suiteName } from './cipher-suites.ts';
import type { TlsOverrides } from './dialer.ts';
import { classify, DIAL_TIMEOUT, type NetworkError, type Step, TIMEOUT, UNKNOWN_AUTHORITY } from './errors.ts';
import { MeteredSocket, SHARED_READING } from './metered-socket.ts';
import { parseOcsp, UNKNOWN_OCSP } from './ocsp.ts';
import type { ProxyServer } from './proxy.ts';
import type { Endpoint } from './resolver.ts';
import { tlsVersionName } from './settings.ts';
import { isLegacyServerError } from './tls-context.ts';
import { tunnel } from './tunnel.ts';
import type { VUNetwork } from './vu-network.ts';

/** Marks the options of our sockets, to tell them from those of a script's npm clients. */
export const OWN_DIAL = Symbol('own dial');

export interface DialOptions {
  /** The protocols to offer in the TLS handshake. */
  alpn?: string[];
  tls?: TlsOverrides;
  /** The default is a CONNECT tunnel. With `forward`, a plain connection ends at the proxy. */
  proxy?: 'forward' | false;
  /** Bytes go to the transport's reader, and the socket is not read as a stream. */
  raw?: true;
}

/** Exactly one of these is called, unless the dial is cancelled. `dialFailed` may be called from within `start`. */
export interface DialListener {
  dialed(transport: MeteredSocket): void;
  dialFailed(error: NetworkError): void;
}

/** Milliseconds until a Unix socket whose queue was full is tried again. */
const QUEUE_PAUSE = 10;

const keyOf = ({ host, port }: Place): string => joinHostPort(host, port);

/** One attempt to connect: the guards, the lookup, TCP, a proxy's tunnel and TLS, with the moment at which each began. */
export class Dial {
  /** Milliseconds spent waiting for the name server, or -1 if this dial did not ask it. */
  dns = -1;
  dialingAt = NOT_YET;
  handshakingAt = NOT_YET;
  connectedAt = NOT_YET;
  private step: Step = 'lookup';
  private readonly network: VUNetwork;
  private readonly place: Place;
  private readonly options: DialOptions;
  private listener: DialListener | null;
  private proxy: ProxyServer | null = null;
  private peer = NO_PEER;
  private transport: MeteredSocket | null = null;
  private ocsp = UNKNOWN_OCSP;
  private hasSoughtIssuers = false;

  constructor(network: VUNetwork, place: Place, options: DialOptions, listener: DialListener) {
    this.network = network;
    this.place = place;
    this.options = options;
    this.listener = listener;
  }

  /** How to report that the time ran out now. */
  get timeoutError(): NetworkError {
    return this.step === 'dial' ? DIAL_TIMEOUT : TIMEOUT;
  }

  start(): void {
    const { resolver, proxies, dialed } = this.network.dialer;
    const { place } = this;
    if (this.network.vuId > 0) dialed.remember(keyOf(place), true);
    try {
      const isDirect = this.options.proxy === false || resolver.leadsToSocket(place.host, place.port);
      const proxy = isDirect ? null : proxies.select(place);
      this.proxy = proxy;
      if (proxy === null) this.lookUp(place);
      else this.after(resolver.guard(place.host, place.port), () => this.lookUp(proxy));
    } catch (error) {
      this.fail(error);
    }
  }

  cancel(): void {
    if (this.listener === null) return;
    this.listener = null;
    this.transport?.close();
  }

  private after<T>(work: Promise<T>, next: (value: T) => void): void {
    work.then((value) => this.listener !== null && next(value)).catch((error) => this.fail(error));
  }

  private lookUp({ host, port }: Place): void {
    const endpoint = this.network.dialer.resolver.resolve(host, port, (duration) => {
      this.dns = duration;
    });
    if (endpoint instanceof Promise) this.after(endpoint, (found) => this.connect(found));
    else this.connect(endpoint);
  }

  private connect({ address, port }: Endpoint): void {
    const { network, place, proxy } = this;
    const forwards = proxy !== null && !place.secure && this.options.proxy === 'forward';
    const transport = new MeteredSocket(network, forwards ? proxy : null);
    // Node ignores `onread` for TLS over a socket that it did not open.
    const onread = this.options.raw && proxy === null ? SHARED_READING : undefined;
    const path = socketPathOf(address);
    const common =
      path === undefined
        ? { host: address, port, onread, [OWN_DIAL]: true, localAddress: network.dialer.localAddress(network.vuId) }
        : { path, onread, [OWN_DIAL]: true };
    const { secure, host } = proxy ?? place;
    const security =
      secure && (proxy === null ? this.tlsOptions() : network.dialer.tlsOptions(host, undefined, this.isLegacy(proxy)));
    this.step = 'dial';
    this.peer = path === undefined ? { ...NO_PEER, address, port } : NO_PEER;
    const socket = outsideReserve(() => (security ? tls.connect({ ...common, ...security }) : net.connect(common)));
    this.dialingAt = Math.min(this.dialingAt, now());
    this.transport = transport;
    this.use(socket.setNoDelay(true));
    if (secure && proxy === null) socket.prependOnceListener('connect', () => this.beginHandshake(socket as TLSSocket));
    else if (proxy === null || forwards)
      socket.once(secure ? 'secureConnect' : 'connect', () => this.succeed(this.peer));
    else socket.once(secure ? 'secureConnect' : 'connect', () => this.passThrough(socket, proxy));
  }

  private passThrough(socket: Socket, proxy: ProxyServer): void {
    this.after(tunnel(socket, proxy, this.place), () => {
      if (this.place.secure) this.beginHandshake(this.use(tls.connect({ socket, ...this.tlsOptions() })));
      else this.succeed(this.peer);
    });
  }

  private tlsOptions(): tls.ConnectionOptions & tls.TLSSocketOptions {
    const shared = this.network.dialer.tlsOptions(this.place.host, this.options.tls, this.isLegacy(this.place));
    return {
      ...shared,
      ALPNProtocols: this.options.alpn,
      requestOCSP: true,
      session: this.sessions?.get(keyOf(this.place)),
    };
  }

  private isLegacy(server: Place): boolean {
    return this.network.dialer.legacyServers.has(keyOf(server));
  }

  /** Null unless sessions are resumed. One that was checked against other authorities must not be. */
  private get sessions(): Cache<Buffer> | null {
    return this.options.tls === undefined ? this.network.tlsSessions : null;
  }

  private use<S extends Socket>(socket: S): S {
    this.transport!.attach(socket, (error) => this.fail(error));
    return socket;
  }

  private beginHandshake(socket: TLSSocket): void {
    this.step = 'handshake';
    this.handshakingAt = now();
    const { sessions } = this;
    if (sessions !== null) keepSessions(socket, sessions, keyOf(this.place));
    const onStaple = (der: Buffer | null): void => {
      if (der) this.ocsp = parseOcsp(der);
    };
    socket.on('OCSPResponse', onStaple).once('secureConnect', () => {
      socket.off('OCSPResponse', onStaple);
      const tlsVersion = tlsVersionName(socket.getProtocol() ?? '');
      const tlsCipher = suiteName(socket.getCipher().standardName);
      this.succeed({ ...this.peer, tlsVersion, tlsCipher, ocsp: this.ocsp });
    });
  }

  private succeed(peer: Peer): void {
    const { listener } = this;
    if (listener === null) return;
    const transport = this.transport!;
    this.listener = null;
    this.connectedAt = now();
    transport.establish(peer, this.options.raw === true && this.proxy !== null);
    listener.dialed(transport);
  }

  private fail(error: unknown): void {
    const { listener } = this;
    if (listener === null) return;
    const problem = classify(error, this.step);
    const remedy = this.remedyFor(error, problem);
    if (remedy === undefined) {
      this.cancel();
      listener.dialFailed(problem);
      return;
    }
    this.transport?.close();
    if (this.step === 'handshake') this.dialingAt = this.handshakingAt = NOT_YET;
    this.after(remedy, () => this.start());
  }

  /** What to wait for before another attempt. Undefined if that would fail as this one has. */
  private remedyFor(error: unknown, problem: NetworkError): Promise<void> | undefined {
    const { network, place, step } = this;
    if (isLegacyServerError(error)) {
      network.dialer.legacyServers.remember(keyOf(step === 'handshake' ? place : this.proxy!), true);
      return Promise.resolve();
    }
    // When a server has too many connections to accept, TCP waits, but a Unix socket fails at once.
    if (step === 'dial' && this.peer === NO_PEER && (error as NodeJS.ErrnoException).code === 'EAGAIN')
      return delay(QUEUE_PAUSE);
    if (problem !== UNKNOWN_AUTHORITY || step !== 'handshake' || this.hasSoughtIssuers) return undefined;
    this.hasSoughtIssuers = true;
    return network.dialer.findIssuers(network, place);
  }
}

function keepSessions(socket: TLSSocket, sessions: Cache<Buffer>, key: string): void {
  socket.on('session', (session: Buffer) => sessions.remember(key, session));
}
