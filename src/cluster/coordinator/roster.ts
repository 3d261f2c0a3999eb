import { randomBytes } from 'node:crypto';
import { now, toEpoch } from '../../base/clock.ts';
import type { Engine } from '../../engine/engine.ts';
import { DeltaReader, type SeriesKey } from '../../metrics/delta.ts';
import type { Counts } from '../../plan/shared-counters.ts';
import { storeArchive } from '../channel/archive-transfer.ts';
import { type Broker, withShutdownTimeout } from '../channel/broker.ts';
import { Identity } from '../channel/encryption.ts';
import type { Sender } from '../channel/merger.ts';
import {
  type AgentConfig,
  COORDINATOR_TIMEOUT,
  type FromAgent,
  keysOf,
  type Question,
  type TimeAnswer,
  type ToAgent,
} from '../channel/messages.ts';
import { type Entry, follow, HEARTBEAT, ReliableChannel } from '../channel/reliable-channel.ts';
import { SegmentJobs } from './segment-jobs.ts';

/** The coordinator's record of the agent that has one segment. */
export class Member implements Sender {
  readonly index: number;
  readonly deltas = new DeltaReader();
  readonly series: SeriesKey[] = [];
  /** The orders that it has not carried out yet. */
  readonly orders = new Map<number, (doneAt: number) => void>();
  host: string | undefined;
  channel: ReliableChannel<ToAgent, FromAgent> | undefined;
  counts: Counts | undefined;
  flushing: Promise<void> | undefined;
  heardAt = Number.NEGATIVE_INFINITY;
  isReady = false;
  isWoundDown = false;
  isLost = false;

  constructor(index: number) {
    this.index = index;
  }
}

interface Listener {
  onMessage(member: Member, message: FromAgent): void;
  /** The reason completes "The agent ...". */
  onLost(member: Member, reason: string): void;
  onFault(error: unknown): void;
}

/** Finds one agent for each segment, and keeps in touch with them. No segment is ever given to a second one. */
export class Roster {
  readonly members: Member[];
  private readonly test = randomBytes(12).toString('hex');
  private readonly keys = keysOf(this.test);
  private readonly identity = new Identity();
  private readonly byKey = new Map<string, Member>();
  private readonly broker: Broker;
  private readonly secret: Buffer;
  private readonly engine: Engine;
  private readonly listener: Listener;
  private jobs: SegmentJobs | undefined;
  private heartbeats: NodeJS.Timeout | undefined;
  private stopReading: (() => void) | undefined;
  private isClosed = false;

  constructor(broker: Broker, secret: Buffer, count: number, engine: Engine, listener: Listener) {
    this.broker = broker;
    this.secret = secret;
    this.engine = engine;
    this.listener = listener;
    this.members = Array.from({ length: count }, (_, index) => new Member(index));
  }

  /** Those that have joined, and are neither lost nor dismissed. */
  get present(): Member[] {
    return this.isClosed ? [] : this.members.filter(({ channel, isLost }) => channel !== undefined && !isLost);
  }

  async open(archive: Uint8Array, settings: Omit<AgentConfig, 'archive'>): Promise<void> {
    const { broker, keys, test, members } = this;
    const config = { ...settings, archive: await storeArchive(broker.redis, keys.archive, archive) };
    if (this.isClosed) return;
    this.stopReading = follow(broker, keys.up, (entry) => this.take(entry, config), this.listener.onFault);
    this.heartbeats = setInterval(() => this.heartbeat(), HEARTBEAT);
    const job = { test, count: members.length, publicKey: this.identity.publicKey };
    this.jobs = new SegmentJobs(broker, job, this.secret, (index, reason) => this.lose(members[index]!, reason));
    await this.jobs.post();
  }

  /** Dismisses the agents, and removes the test's keys from Redis. */
  async close(): Promise<void> {
    clearInterval(this.heartbeats);
    this.stopReading?.();
    for (const { channel } of this.present) channel!.send({ type: 'dismiss' });
    this.isClosed = true;
    const channels = this.members.flatMap(({ channel }) => channel ?? []);
    await Promise.all([
      withShutdownTimeout(Promise.all(channels.map((channel) => channel.drain()))),
      this.jobs?.withdraw(),
    ]);
    for (const channel of channels) channel.close();
  }

  private take(entry: Entry, config: AgentConfig): void {
    const member = this.byKey.get(entry.agent);
    if (member === undefined) this.admit(entry, config);
    else if (!member.isLost) {
      member.heardAt = now();
      for (const message of member.channel!.open(entry) ?? []) {
        if (message.type === 'left') this.lose(member, message.reason);
        else if (message.type === 'question') void this.answer(member, message.id, message.question);
        else this.listener.onMessage(member, message);
      }
    }
  }

  /** If the first message decrypts, the agent has the token, so it is authenticated. */
  private admit(entry: Entry, config: AgentConfig): void {
    const { agent } = entry;
    const { keys } = this;
    const key = this.identity.keyWith(agent, this.secret, this.test);
    if (key === undefined) return;
    const ends = { agent, key, direction: 'down', stream: keys.down(agent), marks: keys.marks } as const;
    const channel = new ReliableChannel<ToAgent, FromAgent>(this.broker.redis, ends);
    const hello = channel.open(entry)?.[0];
    if (hello?.type !== 'hello') return;
    const member = this.members[hello.index]!;
    if (member.channel !== undefined || member.isLost) channel.send({ type: 'dismiss' });
    else {
      member.channel = channel;
      member.host = hello.host;
      this.byKey.set(agent, member);
      channel.send({ type: 'brief', brief: config });
      this.listener.onMessage(member, hello);
    }
  }

  private async answer({ channel }: Member, id: number, question: Question): Promise<void> {
    const reply =
      question.about === 'time'
        ? ({ time: now(), toEpoch: toEpoch(0) } satisfies TimeAnswer)
        : await this.engine.secret(question.source, question.key);
    channel!.send({ type: 'reply', id, reply });
  }

  private heartbeat(): void {
    for (const member of this.present) {
      const channel = member.channel!;
      channel.heartbeat();
      const why = channel.problem === undefined ? '' : ` (Redis says: ${channel.problem})`;
      if (channel.silence > COORDINATOR_TIMEOUT)
        this.lose(member, `has been silent for ${COORDINATOR_TIMEOUT / 1000} s${why}`);
    }
  }

  private lose(member: Member, reason: string): void {
    if (member.isLost || this.isClosed) return;
    member.isLost = true;
    // Tell the agent to stop in case it is still alive, since its load would no longer be counted.
    member.channel?.send({ type: 'dismiss', isLost: true });
    this.listener.onLost(member, reason);
    for (const resolve of member.orders.values()) resolve(member.heardAt);
  }
}
