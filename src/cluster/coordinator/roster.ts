import { randomBytes } from 'node:crypto';
import { now, toEpoch } from '../../base/clock.ts';
import type { Session } from '../../engine/session.ts';
import { DeltaReader, type SeriesKey } from '../../metrics/delta.ts';
import type { Counts } from '../../plan/shared-counters.ts';
import { storeArchive } from '../channel/archive-transfer.ts';
import { type Broker, briefly } from '../channel/broker.ts';
import { Identity } from '../channel/encryption.ts';
import type { Sender } from '../channel/merger.ts';
import {
  type Brief,
  COORDINATOR_PATIENCE,
  type FromAgent,
  keysOf,
  type Question,
  type TimeAnswer,
  type ToAgent,
} from '../channel/messages.ts';
import { BEAT, type Entry, follow, Link } from '../channel/reliable-channel.ts';
import { Offers } from './segment-jobs.ts';

/** The coordinator's record of the agent that has one segment. */
export class Member implements Sender {
  readonly index: number;
  readonly deltas = new DeltaReader();
  readonly series: SeriesKey[] = [];
  /** The orders that it has not carried out yet. */
  readonly orders = new Map<number, (doneAt: number) => void>();
  host: string | undefined;
  link: Link<ToAgent, FromAgent> | undefined;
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
  private readonly session: Session;
  private readonly listener: Listener;
  private offers: Offers | undefined;
  private beating: NodeJS.Timeout | undefined;
  private stopReading: (() => void) | undefined;
  private isClosed = false;

  constructor(broker: Broker, secret: Buffer, count: number, session: Session, listener: Listener) {
    this.broker = broker;
    this.secret = secret;
    this.session = session;
    this.listener = listener;
    this.members = Array.from({ length: count }, (_, index) => new Member(index));
  }

  /** Those that have joined, and are neither lost nor dismissed. */
  get present(): Member[] {
    return this.isClosed ? [] : this.members.filter(({ link, isLost }) => link !== undefined && !isLost);
  }

  async open(archive: Uint8Array, settings: Omit<Brief, 'archive'>): Promise<void> {
    const { broker, keys, test, members } = this;
    const brief = { ...settings, archive: await storeArchive(broker.redis, keys.archive, archive) };
    if (this.isClosed) return;
    this.stopReading = follow(broker, keys.up, (entry) => this.take(entry, brief), this.listener.onFault);
    this.beating = setInterval(() => this.beat(), BEAT);
    const offer = { test, count: members.length, publicKey: this.identity.publicKey };
    this.offers = new Offers(broker, offer, this.secret, (index, reason) => this.lose(members[index]!, reason));
    await this.offers.post();
  }

  /** Sends the agents away, and clears up in Redis. */
  async close(): Promise<void> {
    clearInterval(this.beating);
    this.stopReading?.();
    for (const { link } of this.present) link!.send({ type: 'dismiss' });
    this.isClosed = true;
    const links = this.members.flatMap(({ link }) => link ?? []);
    await Promise.all([briefly(Promise.all(links.map((link) => link.drain()))), this.offers?.withdraw()]);
    for (const link of links) link.close();
  }

  private take(entry: Entry, brief: Brief): void {
    const member = this.byKey.get(entry.agent);
    if (member === undefined) this.admit(entry, brief);
    else if (!member.isLost) {
      member.heardAt = now();
      for (const message of member.link!.open(entry) ?? []) {
        if (message.type === 'left') this.lose(member, message.reason);
        else if (message.type === 'question') void this.answer(member, message.id, message.question);
        else this.listener.onMessage(member, message);
      }
    }
  }

  /** Only who has the token can have sealed a first entry that opens. */
  private admit(entry: Entry, brief: Brief): void {
    const { agent } = entry;
    const { keys } = this;
    const key = this.identity.keyWith(agent, this.secret, this.test);
    if (key === undefined) return;
    const ends = { agent, key, direction: 'down', stream: keys.down(agent), marks: keys.marks } as const;
    const link = new Link<ToAgent, FromAgent>(this.broker.redis, ends);
    const hello = link.open(entry)?.[0];
    if (hello?.type !== 'hello') return;
    const member = this.members[hello.index]!;
    if (member.link !== undefined || member.isLost) link.send({ type: 'dismiss' });
    else {
      member.link = link;
      member.host = hello.host;
      this.byKey.set(agent, member);
      link.send({ type: 'brief', brief });
      this.listener.onMessage(member, hello);
    }
  }

  private async answer({ link }: Member, id: number, question: Question): Promise<void> {
    const reply =
      question.about === 'time'
        ? ({ time: now(), toEpoch: toEpoch(0) } satisfies TimeAnswer)
        : await this.session.secret(question.source, question.key);
    link!.send({ type: 'reply', id, reply });
  }

  private beat(): void {
    for (const member of this.present) {
      const link = member.link!;
      link.beat();
      const why = link.problem === undefined ? '' : ` (Redis says: ${link.problem})`;
      if (link.silence > COORDINATOR_PATIENCE)
        this.lose(member, `has been silent for ${COORDINATOR_PATIENCE / 1000} s${why}`);
    }
  }

  private lose(member: Member, reason: string): void {
    if (member.isLost || this.isClosed) return;
    member.isLost = true;
    // If it lives after all, its load would no longer be counted.
    member.link?.send({ type: 'dismiss', isLost: true });
    this.listener.onLost(member, reason);
    for (const resolve of member.orders.values()) resolve(member.heardAt);
  }
}
