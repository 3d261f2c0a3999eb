import { writeSync } from 'node:fs';
import { type OnReadOpts, Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { remove } from '../../base/lists.ts';
import { NO_PEER, type Peer } from '../http/exchange.ts';
import { arrivalClock } from './arrival-clock.ts';
import { Arrivals } from './arrivals.ts';
import type { ProxyServer } from './proxy.ts';
import type { VUNetwork } from './vu-network.ts';

/** All sockets of a thread read into this. What must outlive a read is copied out. */
const readBuffer = Buffer.allocUnsafeSlow(64 * 1024);

export interface SocketReader {
  /** Takes the first `length` bytes of `data`, which is about to be reused. */
  onData(data: Buffer, length: number): void;
  onEnd(): void;
  onError(error: unknown): void;
}

interface Wire {
  readonly bytesRead: number;
  readonly bytesWritten: number;
  readonly fd?: number;
}

/** All sockets share their listeners, which find the way back by this. Closures would take a kilobyte for each. */
const METER = Symbol('meter');
type Metered = Socket & { [METER]: MeteredSocket };

/** A VU's socket, with what is known of its other end and a count of the bytes that have crossed the wire. */
export class MeteredSocket {
  socket!: Socket;
  peer = NO_PEER;
  /** Set once it is established. */
  arrivals!: Arrivals;
  reader: SocketReader | null = null;
  /** The proxy at the other end, if requests must be addressed to it in full. */
  readonly forwarder: ProxyServer | null;
  /** Set once `outliveWriteErrors` has held one back. */
  writeError: Error | null = null;
  private outlives = false;
  private readonly network: VUNetwork;
  private onDialError: ((error: Error) => void) | null = null;
  /** The TCP stream at the bottom, whose counts include TLS handshakes and record headers. */
  private wire: Wire | null = null;
  /** Whether it is TCP with no TLS on top. */
  isPlain = false;
  /** Of the TCP socket, or -1. Windows has none. */
  private descriptor = -1;
  private bytesRead = 0;
  private bytesWritten = 0;

  constructor(network: VUNetwork, forwarder: ProxyServer | null) {
    this.network = network;
    this.forwarder = forwarder;
  }

  /** The protocol that the TLS handshake agreed on, or `''`. */
  get alpn(): string {
    return (this.socket as TLSSocket).alpnProtocol || '';
  }

  /** Takes the first socket, and then any that is laid over it. */
  attach(socket: Socket, onDialError: (error: Error) => void): void {
    this.onDialError = onDialError;
    this.measure(socket);
    socket.on('error', onError);
  }

  /** Only counts its bytes, and leaves its errors to others. */
  measure(socket: Socket): void {
    this.socket = socket;
    // Node has no public count of the bytes under TLS. Without this one, the plain text is counted.
    const handle = (socket as { _handle?: Wire & { _parent?: Wire } })._handle;
    if (this.wire === null) this.network.sockets.push(this);
    this.wire ??= handle?._parent ?? handle ?? socket;
    (socket as Metered)[METER] = this;
    socket._destroy = onDestroy;
  }

  /** `pump` says that the reader is fed from the stream, because the socket does not call `read`. */
  establish(peer: Peer, pump: boolean): void {
    this.peer = peer;
    this.onDialError = null;
    this.descriptor = this.wire!.fd ?? -1;
    this.isPlain = !(this.socket as TLSSocket).encrypted;
    this.arrivals = new Arrivals(this.wire!);
    // A Unix socket has no address and no time stamps. It must not be peeked at: unlike TCP, it would copy its bytes out.
    arrivalClock.watch(peer.address === '' ? -1 : this.descriptor, this.arrivals);
    this.socket.on('end', onEnd);
    if (pump) this.socket.on('data', onData).resume();
  }

  /**
   * A server that refuses a large body may answer and close while it is still being sent. Node would destroy the socket
   * at the failed write with that answer unread, so the error is held back until the reading side has ended too.
   */
  outliveWriteErrors(): void {
    if (this.outlives) return;
    this.outlives = true;
    const { socket } = this;
    const write = socket._write;
    socket._write = (chunk, encoding, done) =>
      write.call(socket, chunk, encoding, (error) => {
        this.writeError ??= error ?? null;
        done();
      });
  }

  /** Writes a short message. On plain TCP it goes straight to the kernel, which spares a stream's bookkeeping. */
  send(message: string | Buffer): void {
    const { socket, descriptor } = this;
    if (!this.isPlain || descriptor < 0 || socket.destroyed || socket.writableLength > 0) {
      socket.write(message);
      return;
    }
    let written = 0;
    try {
      written = writeSync(descriptor, message as Buffer);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') {
        socket.destroy(error as Error);
        return;
      }
    }
    this.network.bytesSent += written;
    if (written < Buffer.byteLength(message)) socket.write(Buffer.from(message).subarray(written));
  }

  /** Adds what has crossed the wire since the last call to the VU's traffic. */
  count(): void {
    // A stream that has been closed reads as zero.
    const read = Math.max(this.bytesRead, this.wire!.bytesRead || 0);
    const written = Math.max(this.bytesWritten, this.wire!.bytesWritten || 0);
    this.network.bytesReceived += read - this.bytesRead;
    this.network.bytesSent += written - this.bytesWritten;
    this.bytesRead = read;
    this.bytesWritten = written;
  }

  fail(error: Error): void {
    if (this.onDialError === null) this.reader?.onError(error);
    else this.onDialError(error);
  }

  /** The socket is about to be destroyed. */
  release(): void {
    this.count();
    arrivalClock.forget(this.descriptor, this.arrivals);
    remove(this.network.sockets, this);
  }

  close(): void {
    this.reader = null;
    this.socket.destroy();
  }
}

/** For the socket's options, to have it read into the shared buffer. */
export const SHARED_READING: OnReadOpts = {
  buffer: readBuffer,
  callback(this: Metered, length: number): boolean {
    this[METER].reader?.onData(readBuffer, length);
    return true;
  },
};

function onData(this: Metered, data: Buffer): void {
  this[METER].reader?.onData(data, data.length);
}

function onEnd(this: Metered): void {
  this[METER].reader?.onEnd();
}

function onError(this: Metered, error: Error): void {
  this[METER].fail(error);
}

/** Destroying the socket frees the handle and its counts before any event fires, so they are read first. */
function onDestroy(this: Metered, error: Error | null, done: (error?: Error | null) => void): void {
  this[METER].release();
  Socket.prototype._destroy.call(this, error, done);
}
