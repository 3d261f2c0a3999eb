import { setTimeout as delay } from 'node:timers/promises';
import { type Processor, Worker } from 'bullmq';
import type { Broker } from './broker.ts';
import { KEY_TTL, type SegmentJob } from './messages.ts';

/** One queue serves all tests. A test's jobs are added in one step, so two tests never each hold half of the agents. */
export const QUEUE = 'agents';
const PREFIX = 'loadwright';
/** How often the expiry of keys in use is extended. */
export const RENEWAL = KEY_TTL / 6;

const QUEUE_KEYS = ['meta', 'id', 'events', 'marker', 'wait', 'active', 'stalled', 'completed', 'failed'];

export const jobIdOf = ({ test, index }: Pick<SegmentJob, 'test' | 'index'>): string => `${test}-${index}`;

/** BullMQ would ask for the version with INFO, which many servers deny. The broker has checked what it could. */
export const queueOptions = ({ redis }: Broker) => ({ connection: redis, prefix: PREFIX, skipVersionCheck: true });

const RETRY_DELAY = 500;

/** After a refusal BullMQ asks for the next job at once, which would keep a core and the server busy. */
class PatientWorker extends Worker<SegmentJob> {
  protected override async moveToActive(token: string, name?: string) {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await delay(RETRY_DELAY);
      throw error;
    }
  }
}

/** Without a processor it takes no jobs, and can still look for dead agents. */
export function queueWorker(broker: Broker, processor?: Processor<SegmentJob>, concurrency = 1): Worker<SegmentJob> {
  const worker = new PatientWorker(QUEUE, processor, {
    ...queueOptions(broker),
    concurrency,
    // A lock outlasts five seconds without Redis. A job whose lock has lapsed fails, and is never run again.
    lockDuration: 9000,
    lockRenewTime: 1000,
    stalledInterval: 500,
    maxStalledCount: 0,
    runRetryDelay: RETRY_DELAY,
  });
  // The broker reports what is wrong with the connection.
  return worker.on('error', () => {});
}

/** BullMQ's keys never expire by themselves. This sets or extends their expiry. */
export async function keepQueue(broker: Broker, jobIds: readonly string[] = []): Promise<void> {
  const all = broker.redis.pipeline();
  for (const name of [...QUEUE_KEYS, ...jobIds]) all.pexpire(`${PREFIX}:${QUEUE}:${name}`, KEY_TTL);
  await all.exec().catch(() => {});
}
