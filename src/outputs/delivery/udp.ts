import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { setTimeout as delay, setImmediate as turn } from 'node:timers/promises';
import { BatchRejected, type Transport } from './sender.ts';

/** A receiver's buffer holds about a hundred datagrams, and it says nothing when it overflows. */
const BURST = 32;

/** Sends each body as a datagram. UDP confirms nothing, so only a host's word that the port is closed is a failure. */
export class UdpTransport implements Transport {
  private readonly host: string;
  private readonly port: number;
  private socket: Socket | undefined;
  private bounce: Error | undefined;
  private sent = 0;

  constructor(host: string, port: number) {
    this.host = host;
    this.port = port;
  }

  async send(body: Buffer): Promise<void> {
    const socket = this.socket ?? (await this.connect());
    this.bounce = undefined;
    const error = await new Promise<NodeJS.ErrnoException | null>((resolve) => socket.send(body, resolve));
    if (error?.code === 'EMSGSIZE') throw new BatchRejected('a line is too long for a datagram');
    if (++this.sent % BURST === 0) await delay(1);
    // A bounce is read when the event loop next polls, which is sure to lie between two turns.
    await turn();
    await turn();
    const problem: NodeJS.ErrnoException | undefined = error ?? this.bounce;
    if (problem) throw problem.code === 'ECONNREFUSED' ? new Error('nothing listens on that port') : problem;
  }

  close(): void {
    this.socket?.close();
  }

  private async connect(): Promise<Socket> {
    // StatsD servers listen on IPv4 unless told otherwise, and `localhost` may name both.
    const addresses = await lookup(this.host, { all: true });
    const { address, family } = addresses.find((each) => each.family === 4) ?? addresses[0]!;
    const socket = createSocket(family === 4 ? 'udp4' : 'udp6').unref();
    socket.on('error', (error) => {
      this.bounce = error;
    });
    try {
      socket.connect(this.port, address);
      await once(socket, 'connect');
    } catch (error) {
      socket.close();
      throw error;
    }
    this.socket = socket;
    return socket;
  }
}
