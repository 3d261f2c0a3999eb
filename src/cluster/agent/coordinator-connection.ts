import { hostname } from 'node:os';
import { now, toEpoch } from '../../base/clock.ts';
import { messageOf } from '../../base/failure.ts';
import { type Broker, withShutdownTimeout } from '../channel/broker.ts';
import { Identity } from '../channel/encryption.ts';
import {
  AGENT_TIMEOUT,
  type FromAgent,
  keysOf,
  type Question,
  type SegmentJob,
  type TimeAnswer,
  type ToAgent,
} from '../channel/messages.ts';
import { follow, HEARTBEAT, ReliableChannel } from '../channel/reliable-channel.ts';

const PINGS = 5;

/** What to add to this machine's times to get the coordinator's. */
export interface ClockOffsets {
  monotonic: number;
  epoch: number;
  /** The offsets are off by at most half of this. */
  roundTrip: number;
}

/** An agent's connection to the coordinator of one test. */
export class CoordinatorConnection {
  readonly channel: ReliableChannel<FromAgent, ToAgent>;
  /** Resolves with null when the coordinator dismisses the agent, or with the reason if the connection is lost. */
  readonly ended: Promise<string | null>;
  private readonly questions = new Map<number, (reply: unknown) => void>();
  private readonly heartbeats: NodeJS.Timeout;
  private readonly stopReading: () => void;
  private lastId = 0;

  constructor(broker: Broker, secret: Buffer, job: SegmentJob, onMessage: (message: ToAgent) => void) {
    const identity = new Identity();
    const agent = identity.publicKey;
    const keys = keysOf(job.test);
    const key = identity.keyWith(job.publicKey, secret, job.test)!;
    const channel = new ReliableChannel<FromAgent, ToAgent>(broker.redis, {
      agent,
      key,
      direction: 'up',
      stream: keys.up,
      marks: keys.marks,
    });
    let end!: (reason: string | null) => void;
    this.channel = channel;
    this.ended = new Promise((resolve) => {
      end = resolve;
    });
    const take = (message: ToAgent): void => {
      if (message.type === 'dismiss') end(message.isLost ? 'was out of touch until the coordinator gave it up' : null);
      else if (message.type !== 'reply') onMessage(message);
      else {
        this.questions.get(message.id)?.(message.reply);
        this.questions.delete(message.id);
      }
    };
    const onFault = (error: unknown): void => end(`has hit a fault: ${messageOf(error)}`);
    this.stopReading = follow(broker, keys.down(agent), (entry) => channel.open(entry)?.forEach(take), onFault);
    this.heartbeats = setInterval(() => {
      channel.heartbeat();
      if (channel.silence > AGENT_TIMEOUT) end(`has not heard from the coordinator for ${AGENT_TIMEOUT / 1000} s`);
    }, HEARTBEAT);
    channel.send({ type: 'hello', index: job.index, host: hostname() });
  }

  ask(question: Question): Promise<unknown> {
    const id = ++this.lastId;
    this.channel.send({ type: 'question', id, question });
    return new Promise((resolve) => this.questions.set(id, resolve));
  }

  /**
   * Estimates the clock offsets as NTP does, from the ping with the shortest round trip. It does not need synchronised
   * clocks.
   */
  async compareClocks(): Promise<ClockOffsets> {
    let best: ClockOffsets | undefined;
    for (let count = 0; count < PINGS; count++) {
      const askedAt = now();
      const answer = (await this.ask({ about: 'time' })) as TimeAnswer;
      const roundTrip = now() - askedAt;
      const monotonic = answer.time - (askedAt + roundTrip / 2);
      if (best === undefined || roundTrip < best.roundTrip)
        best = { monotonic, epoch: monotonic + answer.toEpoch - toEpoch(0), roundTrip };
    }
    return best!;
  }

  async close(): Promise<void> {
    clearInterval(this.heartbeats);
    this.stopReading();
    await withShutdownTimeout(this.channel.drain());
    this.channel.close();
  }
}
