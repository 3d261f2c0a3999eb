import type { Socket } from 'node:net';
import { Alarm } from '../../base/alarm.ts';
import { elapsed, now } from '../../base/clock.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { joinHostPort } from '../../net/socket/addresses.ts';
import { CLOSED, classify } from '../../net/socket/errors.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import type { VU } from '../../runtime/vu.ts';
import { Backlog } from '../sockets/backlog.ts';
import { PendingSocket } from '../sockets/pending-socket.ts';
import { TimedRequest } from '../sockets/timed-request.ts';

export type TcpEvent =
  { type: 'connect' | 'timeout' | 'close' } | { type: 'data'; data: Buffer } | { type: 'error'; error: Error };

export interface Destination {
  host: string;
  port: number;
  secure: boolean;
}

/** How long the writes that are under way get when either side closes. With TLS, even the answer may come before a write is confirmed. */
const FLUSH_TIMEOUT = 1000;
const NO_ANSWER = 'read: i/o timeout';

/**
 * One TCP connection and its metrics. It runs no script code, and its last event is `close`.
 *
 * The kernel accepts connections for a server that hangs. So the time to connect, which counts as a sign of life, is
 * recorded only when the server has sent something or the connection has ended.
 */
export class TcpConnection implements Cancellable {
  readonly opened: Promise<void>;
  /** Empty until it has opened. */
  ends: Partial<Pick<Socket, 'localAddress' | 'localPort' | 'remoteAddress' | 'remotePort'>> = {};
  bytesRead = 0;
  bytesWritten = 0;
  private readonly deliver: (event: TcpEvent) => void;
  private readonly request: TimedRequest;
  private readonly pending: PendingSocket;
  private readonly alarm = new Alarm(() => (this.isClosing ? this.end() : this.timeOut()));
  /** What fails each write that is under way. */
  private readonly writes = new Set<(error: Error) => void>();
  private socket: Socket | null = null;
  private backlog: Backlog | null = null;
  private openedAt = 0;
  private unrecordedConnectTime: number | null = null;
  /** Since when the script has waited: for the server's first bytes, or for the first after its latest write. */
  private askedAt: number | null;
  private idleLimit = 0;
  private isClosing = false;
  private hasEnded = false;

  constructor(vu: VU, to: Destination, tags: TagSet, deliver: (event: TcpEvent) => void) {
    const name = joinHostPort(to.host, to.port);
    if (to.secure) vu.host.dialer.warmUp(to.host);
    this.deliver = deliver;
    this.request = new TimedRequest(vu, 'tcp', name, tags);
    this.askedAt = this.request.startedAt;
    this.pending = new PendingSocket(vu, { ...to, proxy: false });
    this.opened = this.pending.opened.then(
      (socket) => this.begin(socket),
      ({ message }: Error) => {
        const error = new Error(`Cannot connect to ${name}: ${message}`);
        this.request.failToConnect(message);
        this.fail(message, error);
        throw error;
      },
    );
  }

  get isOpen(): boolean {
    return this.socket !== null && !this.isClosing && !this.hasEnded;
  }

  /** Starts the wait for data anew. 0 turns it off. */
  setTimeout(limit: number): void {
    if (this.isClosing || this.hasEnded) return;
    this.idleLimit = limit;
    if (limit > 0) this.alarm.set(now() + limit);
    else this.alarm.clear();
  }

  write(bytes: Buffer, ownTags: object | undefined): Promise<void> {
    const { request } = this;
    const tags = request.tagsWith(ownTags);
    this.askedAt = now();
    if (this.alarm.index < 0) this.setTimeout(this.idleLimit);
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => {
        request.record('tcp_partial_writes', 1, now(), tags);
        reject(error);
      };
      this.writes.add(fail);
      this.socket!.write(bytes, (error) => {
        // The socket's own error follows, and ends all writes.
        if (error || this.socket!.destroyed || !this.writes.delete(fail)) return;
        this.bytesWritten += bytes.length;
        request.record('tcp_writes', 1, now(), tags);
        resolve();
        if (this.isClosing && this.writes.size === 0) this.end();
      });
    });
  }

  /** To be called when the VU has taken data. */
  taken(data: Buffer): void {
    this.backlog!.remove(data.length);
  }

  close(): void {
    if (this.isClosing || this.hasEnded) return;
    this.isClosing = true;
    if (this.socket === null) this.cancel();
    else if (this.writes.size === 0) this.end();
    else this.alarm.set(now() + FLUSH_TIMEOUT);
  }

  cancel(): void {
    if (this.hasEnded) return;
    if (this.askedAt !== null) this.request.cancel(this.askedAt);
    this.unrecordedConnectTime = null;
    this.end();
  }

  private begin(socket: Socket): void {
    if (this.hasEnded) throw new Error('The socket was destroyed while it connected.');
    const { request } = this;
    const { blocked, dns, connecting, tls_handshaking } = this.pending.timings!;
    const { localAddress, localPort, remoteAddress, remotePort } = socket;
    this.ends = { localAddress, localPort, remoteAddress, remotePort };
    this.socket = socket;
    this.backlog = new Backlog(socket);
    this.openedAt = this.askedAt = now();
    this.unrecordedConnectTime = blocked;
    request.record('tcp_sockets', 1);
    request.record('tcp_socket_resolving', Math.max(0, dns));
    request.record('tcp_socket_connecting', connecting + tls_handshaking);
    socket
      .on('data', (data) => this.receive(data))
      .on('error', (error) => this.fail(classify(error, 'transfer').message))
      .on('end', () => {
        // A proxy with no server behind it accepts, and then closes without a word.
        if (this.bytesRead === 0 && !this.isClosing) this.end(CLOSED.message);
        else this.close();
      });
    this.setTimeout(this.idleLimit);
    this.deliver({ type: 'connect' });
  }

  private receive(data: Buffer): void {
    if (!this.isOpen) return;
    const { request, askedAt } = this;
    const time = this.pending.answeredAt(askedAt ?? this.openedAt);
    this.recordConnectTime();
    if (askedAt !== null) request.record('loadwright_tcp_waiting', elapsed(askedAt, time), time);
    request.record('tcp_reads', 1, time);
    request.record('loadwright_tcp_received', 1, time);
    this.askedAt = null;
    this.bytesRead += data.length;
    this.backlog!.add(data.length);
    this.setTimeout(this.idleLimit);
    this.deliver({ type: 'data', data });
  }

  private recordConnectTime(): boolean {
    const time = this.unrecordedConnectTime;
    this.unrecordedConnectTime = null;
    if (time !== null) this.request.record('loadwright_tcp_duration', time);
    return time !== null;
  }

  /** The socket stays open. If the script was waiting for an answer, the connection has failed all the same. */
  private timeOut(): void {
    const { request, askedAt } = this;
    if (this.socket?.isPaused()) {
      this.setTimeout(this.idleLimit);
      return;
    }
    request.record('tcp_timeouts', 1);
    if (this.socket === null) request.timeOut(NO_ANSWER);
    else if (askedAt !== null) {
      const waited = elapsed(askedAt, now());
      // Each timeout must come with one time, which it keeps from counting as an answer.
      if (!this.recordConnectTime()) request.record('loadwright_tcp_waiting', waited);
      request.record('loadwright_timed_out', waited);
      request.judge(NO_ANSWER);
      this.askedAt = now();
    }
    this.deliver({ type: 'timeout' });
  }

  private fail(message: string, error = new Error(message)): void {
    if (this.hasEnded) return;
    this.request.record('tcp_errors', 1);
    this.deliver({ type: 'error', error });
    this.end(message);
  }

  private end(error?: string): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    const { request, writes } = this;
    const problem = error ?? (writes.size > 0 ? 'write: the socket closed before all was sent' : undefined);
    for (const fail of writes) fail(new Error(problem));
    writes.clear();
    this.recordConnectTime();
    if (this.socket !== null) request.record('tcp_socket_duration', elapsed(this.openedAt, now()));
    request.judge(problem);
    this.alarm.clear();
    this.pending.close();
    this.deliver({ type: 'close' });
  }
}
