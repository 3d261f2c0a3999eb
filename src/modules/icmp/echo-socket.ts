// Node has no ICMP sockets, so these come from the C library. See icmp(7), raw(7), ip(7), ipv6(7) and RFCs 792 and 4443.
import { getSystemErrorName } from 'node:util';
import { now } from '../../base/clock.ts';
import { familyOf } from '../../net/socket/addresses.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';
import { IS_64_BIT_LINUX, type Libc, loadLibc } from '../../net/socket/libc.ts';

const [SOCK_DGRAM, SOCK_RAW, NONBLOCK_CLOEXEC] = [2, 3, 0x80800];
const [SOL_SOCKET, SO_REUSEADDR, SO_ATTACH_FILTER, SO_TIMESTAMPNS] = [1, 2, 26, 35];

/** `level` is that of the options `setTtl` and `askTtl`, and of the control message `ttl`. */
const FAMILIES = {
  ipv4: { domain: 2, protocol: 1, request: 8, reply: 0, level: 0, setTtl: 2, askTtl: 12, ttl: 2 },
  ipv6: { domain: 10, protocol: 58, request: 128, reply: 129, level: 41, setTtl: 16, askTtl: 51, ttl: 52 },
};

export const HEADER_BYTES = 8;
/** Where each structure lies in the memory that is shared with the kernel. A `msghdr` comes first. */
const [CONTROL_LENGTH, VECTOR, TIME, FILTER, CONTROL, DATA, END] = [40, 56, 72, 88, 128, 256, 256 + 65_536];

const NOT_PERMITTED =
  'k6/x/icmp may not open an ICMP socket. Allow it with: sudo sysctl -w net.ipv4.ping_group_range="0 2147483647" ' +
  '(in Docker, --sysctl with the same setting), or run with the capability CAP_NET_RAW.';

export interface Reply {
  id: number;
  seq: number;
  data: Buffer;
  ttl: number;
  /** When the kernel received it, on our clock. */
  time: number;
}

function bind({ func, address, errno }: Libc) {
  const memory = Buffer.alloc(END);
  const base = address(memory);
  const words = new BigUint64Array(memory.buffer, 0, TIME / 8);
  words.set([
    0n,
    0n,
    base + BigInt(VECTOR),
    1n,
    base + BigInt(CONTROL),
    0n,
    0n,
    base + BigInt(DATA),
    BigInt(END - DATA),
  ]);
  return {
    memory,
    base,
    errorName: (): string => getSystemErrorName(-errno()),
    socket: func('int socket(int, int, int)'),
    setsockopt: func('int setsockopt(int, int, int, void *, int)'),
    inetPton: func('int inet_pton(int, void *, void *)'),
    bind: func('int bind(int, void *, int)'),
    connect: func('int connect(int, void *, int)'),
    send: func('long send(int, void *, size_t, int)'),
    recvmsg: func('long recvmsg(int, void *, int)'),
    clockGettime: func('int clock_gettime(int, void *)'),
    close: func('int close(int)'),
  };
}

let loaded: ReturnType<typeof bind> | undefined;

/** Throws if this system cannot ping at all. */
function system(): ReturnType<typeof bind> {
  if (loaded !== undefined) return loaded;
  const libc = IS_64_BIT_LINUX ? loadLibc() : 'it needs Linux on x64 or arm64, as in the Docker image';
  if (typeof libc === 'string') throw new Error(`k6/x/icmp cannot ping here: ${libc}.`);
  loaded = bind(libc);
  return loaded;
}

function checksum(bytes: Buffer): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += (bytes[at]! << 8) + (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

const failure = (step: string, code: string): NetworkError => new NetworkError(ErrorCode.other, `${step}: ${code}`);

/**
 * Sends echo requests to one address. It never blocks, and nothing announces a reply: the kernel stamps each with its time,
 * so it can be asked for later. Faults of the network are thrown as a NetworkError.
 */
export class EchoSocket {
  private readonly libc = system();
  private readonly family: (typeof FAMILIES)['ipv4'];
  private readonly descriptor: number;
  /** A raw socket needs privileges, and is used where the system allows no other. */
  private readonly isRaw: boolean;
  private readonly id: number;

  constructor(address: string, id: number, { ttl, source }: { ttl?: number; source?: string }) {
    const { socket, errorName } = this.libc;
    this.family = FAMILIES[familyOf(address)];
    this.id = id;
    const { domain, protocol } = this.family;
    const plain = socket(domain, SOCK_DGRAM | NONBLOCK_CLOEXEC, protocol);
    this.isRaw = plain < 0;
    this.descriptor = this.isRaw ? socket(domain, SOCK_RAW | NONBLOCK_CLOEXEC, protocol) : plain;
    if (this.descriptor < 0) {
      const code = errorName();
      throw code === 'EPERM' || code === 'EACCES' ? new Error(NOT_PERMITTED) : failure('socket', code);
    }
    try {
      this.prepare(address, ttl, source ?? (this.family === FAMILIES.ipv4 ? '0.0.0.0' : '::'));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Returns the bytes sent. */
  send(seq: number, data: Buffer): number {
    const packet = Buffer.concat([Buffer.alloc(HEADER_BYTES), data]);
    packet[0] = this.family.request;
    packet.writeUInt16BE(this.id, 4);
    packet.writeUInt16BE(seq, 6);
    // For IPv6 the kernel writes its own.
    packet.writeUInt16BE(checksum(packet), 2);
    return this.checked('write', this.libc.send(this.descriptor, packet, packet.length, 0));
  }

  /** The next reply that has come, if any. Its data lasts until the next call. */
  receive(): Reply | undefined {
    const { memory, base, recvmsg, errorName } = this.libc;
    for (;;) {
      memory.writeUInt32LE(DATA - CONTROL, CONTROL_LENGTH);
      const length = recvmsg(this.descriptor, base, 0);
      if (length < 0) {
        const code = errorName();
        if (code === 'EAGAIN') return undefined;
        throw failure('read', code);
      }
      const ipHeader = this.isRaw && this.family === FAMILIES.ipv4 ? (memory[DATA]! & 0xf) * 4 : 0;
      const packet = memory.subarray(DATA + ipHeader, DATA + length);
      if (packet.length < HEADER_BYTES || packet[0] !== this.family.reply) continue;
      const [id, seq] = [packet.readUInt16BE(4), packet.readUInt16BE(6)];
      return { id, seq, data: packet.subarray(HEADER_BYTES), ...this.readControl() };
    }
  }

  close(): void {
    this.libc.close(this.descriptor);
  }

  private prepare(address: string, ttl: number | undefined, source: string): void {
    const { libc, descriptor, family } = this;
    const bindTo = (port: number): number => libc.bind(descriptor, ...this.socketAddress(source, port));
    this.set(SOL_SOCKET, SO_TIMESTAMPNS, 1);
    this.set(family.level, family.askTtl, 1);
    if (ttl !== undefined) this.set(family.level, family.setTtl, ttl);
    if (this.isRaw) this.filterById();
    else this.set(SOL_SOCKET, SO_REUSEADDR, 0);
    // The port of a plain socket is its identifier. If another has that one, the kernel picks a free one.
    if (this.isRaw || bindTo(this.id) < 0) this.checked('bind', bindTo(0));
    this.checked('dial', libc.connect(descriptor, ...this.socketAddress(address, 0)));
  }

  /** A raw socket would get the replies to all VUs, and drop its own when it is full. The filter is classic BPF. */
  private filterById(): void {
    const { memory, base } = this.libc;
    const skipIpHeader = this.family === FAMILIES.ipv4 ? 0xb1 : 0x01;
    // Each pair is an operation with its jumps, and its operand: load the identifier, compare it, accept or drop.
    const program = [skipIpHeader, 0, 0x48, 4, 0x0100_0015, this.id, 0x06, END, 0x06, 0];
    new Uint32Array(memory.buffer, FILTER).set(program);
    const described = new Uint8Array(BigUint64Array.of(BigInt(program.length / 2), base + BigInt(FILTER)).buffer);
    this.checked('socket', this.libc.setsockopt(this.descriptor, SOL_SOCKET, SO_ATTACH_FILTER, described, 16));
  }

  private socketAddress(address: string, port: number): [Buffer, number] {
    const { domain } = this.family;
    const bytes = Buffer.alloc(28);
    bytes.writeUInt16LE(domain);
    bytes.writeUInt16BE(port, 2);
    const into = bytes.subarray(this.family === FAMILIES.ipv4 ? 4 : 8);
    if (this.libc.inetPton(domain, Buffer.from(`${address}\0`), into) !== 1)
      throw failure('dial', 'the source and the target must be plain addresses of one IP version');
    return [bytes, bytes.length];
  }

  private readControl(): Pick<Reply, 'ttl' | 'time'> {
    const { memory, base, clockGettime } = this.libc;
    const timeAt = (at: number): bigint => memory.readBigInt64LE(at) * 1_000_000_000n + memory.readBigInt64LE(at + 8);
    clockGettime(0, base + BigInt(TIME));
    const found = { ttl: 0, time: now() };
    const end = CONTROL + memory.readUInt32LE(CONTROL_LENGTH);
    for (let at = CONTROL; at < end; at += (memory.readUInt32LE(at) + 7) & ~7) {
      const [level, type] = [memory.readInt32LE(at + 8), memory.readInt32LE(at + 12)];
      if (level === SOL_SOCKET && type === SO_TIMESTAMPNS)
        found.time -= Math.max(0, Number(timeAt(TIME) - timeAt(at + 16)) / 1e6);
      else if (level === this.family.level && type === this.family.ttl) found.ttl = memory.readInt32LE(at + 16);
    }
    return found;
  }

  private set(level: number, option: number, value: number): void {
    this.checked(
      'socket',
      this.libc.setsockopt(this.descriptor, level, option, new Uint8Array(Int32Array.of(value).buffer), 4),
    );
  }

  private checked(step: string, result: number): number {
    if (result < 0) throw failure(step, this.libc.errorName());
    return result;
  }
}
