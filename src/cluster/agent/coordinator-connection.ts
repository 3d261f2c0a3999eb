import { hostname } from 'node:os';
import { now, toEpoch } from '../../base/clock.ts';
import { messageOf } from '../../base/failure.ts';
import { type Broker, briefly } from '../channel/broker.ts';
import { Identity } from '../channel/encryption.ts';
import {
  AGENT_PATIENCE,
  type FromAgent,
  keysOf,
  type Offer,
  type Question,
  type TimeAnswer,
  type ToAgent,
} from '../channel/messages.ts';
import { BEAT, follow, Link } from '../channel/reliable-channel.ts';

const PINGS = 5;

/** What to add to this machine's times to get the coordinator's. */
export interface ClockOffsets {
  monotonic: number;
  epoch: number;
  /** The offsets are off by at most half of this. */
  roundTrip: number;
}

/** An agent's contact with the coordinator of one test. */
export class Line {
  readonly link: Link<FromAgent, ToAgent>;
  /** Null once the coordinator has no more use for the agent, or else why the contact has broken. */
  readonly ended: Promise<string | null>;
  private readonly questions = new Map<number, (reply: unknown) => void>();
  private readonly beating: NodeJS.Timeout;
  private readonly stopReading: () => void;
  private lastId = 0;

  constructor(broker: Broker, secret: Buffer, offer: Offer, onMessage: (message: ToAgent) => void) {
    const identity = new Identity();
    const agent = identity.publicKey;
    const keys = keysOf(offer.test);
    const key = identity.keyWith(offer.publicKey, secret, offer.test)!;
    const link = new Link<FromAgent, ToAgent>(broker.redis, {
      agent,
      key,
      direction: 'up',
      stream: keys.up,
      marks: keys.marks,
    });
    let end!: (reason: string | null) => void;
    this.link = link;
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
    this.stopReading = follow(broker, keys.down(agent), (entry) => link.open(entry)?.forEach(take), onFault);
    this.beating = setInterval(() => {
      link.beat();
      if (link.silence > AGENT_PATIENCE) end(`has not heard from the coordinator for ${AGENT_PATIENCE / 1000} s`);
    }, BEAT);
    link.send({ type: 'hello', index: offer.index, host: hostname() });
  }

  ask(question: Question): Promise<unknown> {
    const id = ++this.lastId;
    this.link.send({ type: 'question', id, question });
    return new Promise((resolve) => this.questions.set(id, resolve));
  }

  /** As NTP does it: the quickest round trip counts. No machine's time of day plays a part. */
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
    clearInterval(this.beating);
    this.stopReading();
    await briefly(this.link.drain());
    this.link.close();
  }
}
