import type { NetworkError } from '../socket/errors.ts';
import { NO_OCSP, type Ocsp } from '../socket/ocsp.ts';
import type { HttpVersion } from '../socket/settings.ts';
import type { Body } from './payload.ts';
import type { ResponseBody } from './response-body.ts';
import { ResponseHead } from './response-head.ts';
import type { PhaseTimes } from './timings.ts';
import type { Origin } from './url.ts';

/** A request as it goes on the wire. */
export interface WireRequest {
  readonly origin: Origin;
  readonly method: string;
  readonly path: string;
  /** The header lines as HTTP/1.1 has them, starting with Host. */
  readonly lines: string;
  readonly body: Body | null;
  readonly version: HttpVersion;
  /** Equal for requests that can share a connection. */
  readonly poolKey: string;
  /** The key of its HTTP/1.1 connection after a 401, and after any other answer. NTLM logs in a connection, not a request. */
  readonly challengedPoolKey: string;
  readonly homePoolKey: string;
  readonly keepAlive: boolean;
  /** Whether sending it twice does no harm. */
  readonly idempotent: boolean;
  /** Its head in HTTP/1.1, from the second time that it is sent. Null after the first. */
  headBytes?: Buffer | null;
}

/** What is known about the other end of a connection. */
export interface Peer {
  readonly address: string;
  readonly port: number;
  readonly tlsVersion: string;
  readonly tlsCipher: string;
  readonly ocsp: Readonly<Ocsp>;
}

export const NO_PEER: Peer = { address: '', port: 0, tlsVersion: '', tlsCipher: '', ocsp: NO_OCSP };

/** The time of a phase that has not begun. */
export const NOT_YET = Number.POSITIVE_INFINITY;

export interface ExchangeListener {
  /** Called once, straight from the socket's callback. Other sockets wait to be stamped until it returns. */
  exchanged(): void;
}

/** What an exchange is waiting on: a connection, or an attempt to make one. */
export interface Carrier {
  /** How to report that the time ran out now. */
  readonly timeoutError: NetworkError;
  /** Releases an exchange without ending it. */
  drop(exchange: Exchange): void;
}

/** After this many idle milliseconds, a server may have closed a connection. */
const STALE_AFTER = 100;

/** One request and its response, with the time at which each phase began. It never reads the clock: its carrier gives the times. */
export class Exchange implements PhaseTimes {
  readonly request: WireRequest;
  /** Dropped at the end, so that a response that is kept holds nothing else. */
  private listener: ExchangeListener | null;
  readonly body: ResponseBody;
  readonly head = new ResponseHead();
  carrier: Carrier | null = null;
  peer = NO_PEER;
  error: NetworkError | null = null;
  /** How often it was sent again because a server refused it unprocessed. */
  retries = 0;
  /** The milliseconds of a lookup that was made for it, or -1. */
  dns = -1;

  readonly startedAt: number;
  dialingAt = NOT_YET;
  handshakingAt = NOT_YET;
  connectedAt = NOT_YET;
  sendingAt = NOT_YET;
  waitingAt = NOT_YET;
  receivingAt = NOT_YET;
  endedAt = NOT_YET;
  /** When a part of the response last arrived, or 0. A slow stream has this; a hung server does not. */
  heardAt = 0;

  constructor(request: WireRequest, body: ResponseBody, listener: ExchangeListener, startedAt: number) {
    this.request = request;
    this.listener = listener;
    this.startedAt = startedAt;
    this.body = body;
  }

  /**
   * Whether to poll the sockets once more before sending on a connection that has been idle since `idleSince`. The
   * server may have closed it unnoticed, and this request is not safe to retry.
   */
  needsIdleCheck(idleSince: number): boolean {
    return !this.request.idempotent && this.startedAt - idleSince > STALE_AFTER;
  }

  /** A part of the response has arrived, from `firstAt` to `lastAt`. */
  receive(firstAt: number, lastAt: number): void {
    if (this.receivingAt === NOT_YET) this.receivingAt = firstAt;
    this.heardAt = lastAt;
  }

  /** Makes it ready for another try. The time of this one counts as blocked. */
  rewind(): this {
    this.sendingAt = this.waitingAt = NOT_YET;
    return this;
  }

  /** Called by its carrier, which has already released it. */
  end(error: NetworkError | null, time: number): void {
    this.endedAt = time;
    this.carrier = null;
    this.error = error;
    if (error !== null) this.body.release();
    const { listener } = this;
    this.listener = null;
    listener?.exchanged();
  }

  /** Ends it before its response has, as a success or with an error. */
  cutShort(error: NetworkError | null, time: number): void {
    const { carrier } = this;
    if (carrier === null) return;
    this.end(error, time);
    carrier.drop(this);
  }

  timeOut(time: number): void {
    if (this.carrier !== null) this.cutShort(this.carrier.timeoutError, time);
  }

  /** Drops it without calling its listener. */
  abandon(): void {
    const { carrier } = this;
    if (carrier === null) return;
    this.carrier = null;
    this.body.release();
    carrier.drop(this);
  }
}
