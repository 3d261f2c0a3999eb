import { setTimeout as delay } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Redis } from 'ioredis';
import { now } from '../../base/clock.ts';
import { Queue } from '../../base/queue.ts';
import { type Broker, RETRY } from './broker.ts';
import { decrypt, encrypt } from './encryption.ts';
import { KEY_TTL } from './messages.ts';
import { problemOf } from './refusals.ts';

/** How often `ReliableChannel.heartbeat` is to be called. */
export const HEARTBEAT = 250;
/** A little over the second between two flushes, so that a channel under load needs no empty entries. */
const MAX_QUIET = 1100;
/** Bytes, roughly: in one entry, and sent but not yet confirmed. */
const ENTRY_SIZE = 2 ** 20;
const MAX_UNCONFIRMED = 128 * 2 ** 20;
const MIN_DEFLATED_BYTES = 2048;

/**
 * Adds an entry unless it is there already, or those before it are not, as after a restart of Redis. A sender's oldest
 * entry is taken in any case. Returns the number of the sender's last entry.
 */
const STORE = `
local last = tonumber(redis.call('HGET', KEYS[2], ARGV[1])) or 0
local number = tonumber(ARGV[3])
if number <= last or (number > last + 1 and ARGV[5] ~= 'oldest') then return last end
redis.call('XADD', KEYS[1], '*', 'agent', ARGV[2], 'number', ARGV[3], 'ciphertext', ARGV[4])
redis.call('HSET', KEYS[2], ARGV[1], ARGV[3])
redis.call('PEXPIRE', KEYS[1], ${KEY_TTL})
redis.call('PEXPIRE', KEYS[2], ${KEY_TTL})
return number`;

export interface Entry {
  /** The public key of the agent that it is from or for. */
  agent: string;
  number: number;
  ciphertext: Buffer;
}

interface Ends {
  agent: string;
  key: Buffer;
  direction: 'up' | 'down';
  stream: string;
  marks: string;
}

/**
 * One end of the channel between a coordinator and an agent. Each message arrives once and in order. Entries are
 * numbered, and kept until the other end confirms them, so a broken connection or a restart of Redis loses none.
 */
export class ReliableChannel<Out, In> {
  /** Milliseconds since the last message from the other end, not counting time in which this process was blocked. */
  silence = 0;
  /** Why Redis refuses entries at the moment. */
  problem: string | undefined;
  private readonly redis: Redis;
  private readonly ends: Ends;
  private readonly waiting = new Queue<[message: Out, size: number]>();
  private readonly unconfirmed: { number: number; ciphertext: Buffer; size: number }[] = [];
  private size = 0;
  private lastNumber = 0;
  private stored = 0;
  private received = 0;
  private sentAt = now();
  private heartbeatAt = now();
  private sending: Promise<void> | undefined;
  private isClosed = false;

  constructor(redis: Redis, ends: Ends) {
    this.redis = redis;
    this.ends = ends;
  }

  /** True when so much is unconfirmed that samples and log lines should be dropped. */
  get isCongested(): boolean {
    return this.size > MAX_UNCONFIRMED;
  }

  send(message: Out): void {
    this.sendSoon(message, 0);
    this.pump();
  }

  /**
   * Queues a message until the next `send` or heartbeat, or until an entry is full. `size` is 0 except for samples and
   * log lines.
   */
  sendSoon(message: Out, size: number): void {
    if (this.isClosed) return;
    this.waiting.push([message, size]);
    if (Math.floor(this.size / ENTRY_SIZE) < Math.floor((this.size + size) / ENTRY_SIZE)) this.pump();
    this.size += size;
  }

  /** The messages in an entry. Undefined if it is not the next one, or was not encrypted by the other side. */
  open({ number, ciphertext }: Entry): In[] | undefined {
    if (number !== this.received + 1) return undefined;
    const content = decrypt(this.ends.key, `${this.ends.direction === 'up' ? 'down' : 'up'} ${number}`, ciphertext);
    if (content === undefined) return undefined;
    const [confirmed, messages] = deserialize(
      content[0] ? inflateRawSync(content.subarray(1), { chunkSize: 2 ** 18 }) : content.subarray(1),
    );
    this.received = number;
    this.silence = 0;
    while ((this.unconfirmed[0]?.number ?? Number.POSITIVE_INFINITY) <= confirmed)
      this.size -= this.unconfirmed.shift()!.size;
    return messages;
  }

  heartbeat(): void {
    const time = now();
    this.silence += Math.min(time - this.heartbeatAt, 4 * HEARTBEAT);
    this.heartbeatAt = time;
    if (this.waiting.size > 0 || time - this.sentAt > MAX_QUIET) this.pump();
  }

  /** Ends once Redis has all that was sent. */
  async drain(): Promise<void> {
    if (this.waiting.size > 0) this.pump();
    await this.sending;
  }

  close(): void {
    this.isClosed = true;
  }

  private pump(): void {
    this.sending ??= this.sendAll();
  }

  private async sendAll(): Promise<void> {
    // What is sent in the same turn goes into one entry.
    await undefined;
    do {
      this.encryptNext();
      await this.storeAll();
    } while (this.waiting.size > 0 && !this.isClosed);
    this.sending = undefined;
  }

  private encryptNext(): void {
    const messages: Out[] = [];
    let size = 0;
    while (this.waiting.size > 0 && size < ENTRY_SIZE) {
      const [message, each] = this.waiting.shift()!;
      messages.push(message);
      size += each;
    }
    const plain = serialize([this.received, messages]);
    const deflates = size >= MIN_DEFLATED_BYTES;
    const content = Buffer.concat([
      Buffer.of(Number(deflates)),
      deflates ? deflateRawSync(plain, { level: 1 }) : plain,
    ]);
    const number = ++this.lastNumber;
    this.unconfirmed.push({
      number,
      ciphertext: encrypt(this.ends.key, `${this.ends.direction} ${number}`, content),
      size,
    });
    this.sentAt = now();
  }

  private async storeAll(): Promise<void> {
    const { agent, direction, stream, marks } = this.ends;
    while (!this.isClosed) {
      const at = this.unconfirmed.findIndex(({ number }) => number > this.stored);
      if (at < 0) return;
      const { number, ciphertext } = this.unconfirmed[at]!;
      try {
        const given = [`${direction} ${agent}`, agent, number, ciphertext, at === 0 ? 'oldest' : ''];
        this.stored = Number(await this.redis.eval(STORE, 2, stream, marks, ...given));
        this.problem = undefined;
      } catch (error) {
        this.problem = problemOf(error);
        await delay(RETRY, undefined, { ref: false });
      }
    }
  }
}

type StreamReply = [stream: Buffer, entries: [id: Buffer, fields: Buffer[]][]][] | null;

/**
 * Passes a stream's entries to `take` as they arrive, and trims them from the stream. Returns a function that stops
 * reading.
 */
export function follow(
  broker: Broker,
  stream: string,
  take: (entry: Entry) => void,
  onFault: (error: unknown) => void,
): () => void {
  const reader = broker.another();
  let isOver = false;
  const read = async (): Promise<void> => {
    for (let last = '0', trimmedAt = now(); !isOver; ) {
      const reply = (await reader
        .callBuffer('XREAD', 'COUNT', 64, 'BLOCK', 0, 'STREAMS', stream, last)
        .catch(() => delay(RETRY, null, { ref: false }))) as StreamReply;
      for (const [id, [, agent, , number, , ciphertext]] of reply?.[0]?.[1] ?? []) {
        last = id.toString();
        if (ciphertext !== undefined && !isOver)
          take({ agent: String(agent), number: Number(String(number)), ciphertext });
      }
      if (isOver || now() - trimmedAt < HEARTBEAT) continue;
      trimmedAt = now();
      reader.xtrim(stream, 'MINID', last).catch(() => {});
    }
  };
  read().catch(onFault);
  return () => {
    isOver = true;
    broker.release(reader);
  };
}
