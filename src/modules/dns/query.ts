import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import dnsPacket, { type DecodedPacket } from 'dns-packet';
import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import { familyOf } from '../../net/socket/addresses.ts';
import { CLOSED, classify, ErrorCode, NetworkError } from '../../net/socket/errors.ts';
import { openSocket } from '../../net/socket/open-socket.ts';
import { type Endpoint, NO_IP_ADDRESS } from '../../net/socket/resolver.ts';
import type { VU } from '../../runtime/vu.ts';

const TIME_LIMIT = 5000;

export const QUERY_TIMEOUT = new NetworkError(ErrorCode.timeout, 'lookup: the name server did not answer in time');
const MALFORMED = new NetworkError(ErrorCode.dns, 'lookup: the answer is not valid DNS');

/** One question to one name server: over UDP, and again over TCP if the answer did not fit. Nothing is cached or retried. */
export class Query {
  /** Empty if the name exists, but has no record of that type. */
  readonly addresses: Promise<string[]>;
  private readonly vu: VU;
  private readonly question: { name: string; type: 'A' | 'AAAA' };
  private readonly id = randomInt(0x10000);
  private readonly alarm = new Alarm(() => this.reject(QUERY_TIMEOUT));
  private readonly sockets: { close(): void }[] = [];
  private resolve!: (addresses: string[]) => void;
  private reject!: (error: unknown) => void;
  private isClosed = false;

  constructor(vu: VU, name: string, type: 'A' | 'AAAA', server: { host: string; port: number }) {
    this.vu = vu;
    this.question = { name, type };
    this.addresses = new Promise<string[]>((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    }).finally(() => this.close());
    this.alarm.set(now() + TIME_LIMIT);
    this.ask(server).catch(this.reject);
  }

  close(): void {
    this.isClosed = true;
    this.alarm.clear();
    for (const socket of this.sockets.splice(0)) socket.close();
  }

  private get packet(): dnsPacket.Packet {
    return { type: 'query', id: this.id, flags: dnsPacket.RECURSION_DESIRED, questions: [this.question] };
  }

  private async ask({ host, port }: { host: string; port: number }): Promise<void> {
    const { resolver } = this.vu.host.dialer;
    resolver.refuseBlocked(this.question.name);
    if (resolver.leadsToSocket(host, port)) throw NO_IP_ADDRESS;
    const endpoint = await resolver.resolve(host, port);
    const first = await this.overUdp(endpoint);
    const isTruncated = first.length >= 4 && (first.readUInt16BE(2) & dnsPacket.TRUNCATED_RESPONSE) !== 0;
    const { rcode, answers = [] } = this.decode(isTruncated ? await this.overTcp(endpoint) : first);
    if (rcode !== 'NOERROR') throw new NetworkError(ErrorCode.dns, `lookup: the name server answered ${rcode}`);
    this.resolve(answers.flatMap((each) => (each.type === this.question.type ? (each.data as string) : [])));
  }

  private decode(bytes: Buffer): DecodedPacket & { rcode?: string } {
    try {
      const packet = dnsPacket.decode(bytes);
      if (packet.type === 'response' && packet.id === this.id) return packet;
    } catch {
      // Reported below.
    }
    throw MALFORMED;
  }

  private overUdp({ address, port }: Endpoint): Promise<Buffer> {
    const { network } = this.vu;
    return new Promise((resolve, reject) => {
      if (this.isClosed) return;
      const socket = createSocket(familyOf(address) === 'ipv4' ? 'udp4' : 'udp6');
      const fail = (error: Error): void => reject(classify(error, 'dial'));
      const send = (error?: Error): void => {
        if (error) fail(error);
        else if (!this.isClosed) {
          const bytes = dnsPacket.encode(this.packet);
          network.bytesSent += bytes.length;
          socket.send(bytes, (error) => error && fail(error));
        }
      };
      this.sockets.push(socket);
      socket.on('error', fail).on('message', (bytes) => {
        network.bytesReceived += bytes.length;
        // A late answer to an earlier query may come to the same port.
        if (bytes.length >= 2 && bytes.readUInt16BE() === this.id) resolve(bytes);
      });
      // Only a connected socket hears that the port is closed.
      socket.bind({ address: network.dialer.localAddress(network.vuId) }, () => socket.connect(port, address, send));
    });
  }

  private async overTcp({ address, port }: Endpoint): Promise<Buffer> {
    const opening = openSocket(this.vu.network, { host: address, port, secure: false, proxy: false });
    this.sockets.push({ close: opening.cancel });
    const { socket } = await opening.opened;
    this.sockets.push({ close: () => socket.destroy() });
    socket.write(dnsPacket.streamEncode(this.packet));
    let received = Buffer.alloc(0);
    for await (const chunk of socket) {
      received = Buffer.concat([received, chunk]);
      if (received.length >= 2 && received.length >= 2 + received.readUInt16BE()) return received.subarray(2);
    }
    throw CLOSED;
  }
}
