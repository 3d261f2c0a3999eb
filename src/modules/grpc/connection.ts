import type { Socket } from 'node:net';
import { type ChannelOptions, Client, connectivityState, credentials } from '@grpc/grpc-js';
import { Http2SubchannelConnector } from '@grpc/grpc-js/build/src/transport.js';
import { elapsed, now } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import { builtIn, type Metric } from '../../metrics/definitions.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import type { Resource, VU } from '../../runtime/vu.ts';
import { PendingSocket } from '../sockets/pending-socket.ts';
import type { ConnectSettings } from './settings.ts';

/** HTTP/2's own 64 kB would add a round trip to a call's duration for each 64 kB of its answer. */
const WINDOW = 4 * 1024 * 1024;
const DIAL = 'loadwright.dial';

// grpc-js has no option for a socket of one's own, and the run's network options hold only for our sockets. A channel's
// target names no reachable place, so that if this hook is ever lost, connecting fails rather than goes round them.
const connector = Http2SubchannelConnector.prototype as unknown as {
  tcpConnect(address: unknown, options: ChannelOptions): Promise<Socket>;
};
const { tcpConnect } = connector;
connector.tcpConnect = function (address, options) {
  return options[DIAL]?.() ?? tcpConnect.call(this, address, options);
};
const NOWHERE = 'unix:/dev/null';

/** Our socket has done its TLS. All that is left to grpc-js is to say `https` in `:scheme`. */
const PLAIN = credentials.createInsecure();
const SECURED: typeof PLAIN = Object.assign(Object.create(PLAIN), {
  _createSecureConnector: (...args: Parameters<typeof PLAIN._createSecureConnector>) => ({
    ...PLAIN._createSecureConnector(...args),
    connect: async (socket: Socket) => ({ socket, secure: true }),
  }),
});

/** One VU's channel to a server. It dials again when it has lost its socket. */
export class Connection implements Resource, Cancellable {
  readonly client: Client;
  readonly settings: ConnectSettings;
  /** The calls under way. */
  readonly calls = new Set<Cancellable>();
  private readonly vu: VU;
  /** After a GOAWAY, the old one lasts until its calls have ended. */
  private readonly sockets = new Set<PendingSocket>();
  private readonly startedAt = now();
  private problem = 'the server does not speak gRPC, or it expects TLS and plaintext is set';
  address = '';
  isClosed = false;

  constructor(vu: VU, settings: ConnectSettings) {
    this.vu = vu;
    this.settings = settings;
    this.client = new Client(NOWHERE, settings.destination.secure ? SECURED : PLAIN, {
      [DIAL]: () => this.dial(),
      'grpc.default_authority': settings.authority,
      'grpc.primary_user_agent': vu.host.options.userAgent,
      'grpc.max_receive_message_length': settings.maxReceiveSize,
      'grpc.max_send_message_length': settings.maxSendSize,
      'grpc-node.flow_control_window': WINDOW,
      'grpc.use_local_subchannel_pool': 1,
      'grpc.enable_http_proxy': 0,
      'grpc.enable_channelz': 0,
    });
    vu.own(this);
  }

  /** Fails at the first attempt that does, where `waitForReady` would try until the deadline and lose the reason. */
  async ready(deadline: number): Promise<void> {
    const channel = this.client.getChannel();
    for (;;) {
      const state = channel.getConnectivityState(true);
      if (state === connectivityState.READY) return;
      if (state !== connectivityState.IDLE && state !== connectivityState.CONNECTING) throw new Error(this.problem);
      const late = await new Promise((resolve) => channel.watchConnectivityState(state, deadline, resolve));
      if (late) throw new Error(`context deadline exceeded after ${formatDuration(this.settings.timeout)}`);
    }
  }

  /** Closes once the calls under way have ended. */
  drain(): void {
    if (this.calls.size === 0) this.close();
    else {
      this.client.close();
      this.vu.disown(this);
    }
  }

  close(): void {
    this.isClosed = true;
    for (const call of this.calls) call.cancel();
    this.client.close();
    for (const pending of this.sockets) pending.close();
    this.vu.disown(this);
  }

  /** The iteration was interrupted while it was connecting. */
  cancel(): void {
    this.noteUnanswered(builtIn.loadwright_unanswered);
    this.close();
  }

  /** A connection that cannot be made counts as a failed call. `isLate` says that its time ran out. */
  fail(message: string, isLate: boolean): void {
    if (this.isClosed) return;
    const { vu } = this;
    const { systemTags } = vu.host;
    const named = systemTags.name ? vu.tags.with('name', this.settings.address) : vu.tags;
    vu.record(builtIn.loadwright_grpc_failed, systemTags.error ? named.with('error', message) : named, 1, now());
    if (isLate) this.noteUnanswered(builtIn.loadwright_timed_out);
    this.close();
  }

  /** When what grpc-js has just handed over arrived, for a call that began at `since`. */
  answeredAt(since: number): number {
    if (this.sockets.size !== 1) return now();
    return this.sockets.values().next().value!.answeredAt(since);
  }

  private noteUnanswered(metric: Metric): void {
    const time = now();
    this.vu.record(metric, this.vu.tags, elapsed(this.startedAt, time), time);
  }

  private async dial(): Promise<Socket> {
    let pending: PendingSocket;
    try {
      pending = new PendingSocket(this.vu, this.settings.destination);
      this.sockets.add(pending);
      const socket = await pending.opened;
      this.address = pending.address;
      return socket.once('close', () => this.sockets.delete(pending));
    } catch (error) {
      this.sockets.delete(pending!);
      this.problem = (error as Error).message;
      throw error;
    }
  }
}
