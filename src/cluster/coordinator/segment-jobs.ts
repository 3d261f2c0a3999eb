import { Queue, QueueEvents, type Worker } from 'bullmq';
import { VERSION } from '../../base/version.ts';
import { type Broker, withShutdownTimeout } from '../channel/broker.ts';
import { signatureOf } from '../channel/encryption.ts';
import { KEY_TTL, keysOf, type SegmentJob } from '../channel/messages.ts';
import { jobIdOf, keepQueue, QUEUE, queueOptions, queueWorker, RENEWAL } from '../channel/queue.ts';

/** How soon after a coordinator is killed agents can tell that its jobs are stale. */
const OPEN_LIFE = 8000;

/** A test's segments as jobs in the queue, and what the queue says of them. */
export class SegmentJobs {
  private readonly broker: Broker;
  private readonly jobs: SegmentJob[];
  private readonly keys: ReturnType<typeof keysOf>;
  private readonly queue: Queue<SegmentJob>;
  private readonly events: QueueEvents;
  /** Agents detect each other's deaths, but the coordinator must check too, in case all of them have died. */
  private readonly watcher: Worker<SegmentJob>;
  private readonly timers: NodeJS.Timeout[] = [];

  /** The reason given to `onFailed` completes "The agent ...". */
  constructor(
    broker: Broker,
    test: Pick<SegmentJob, 'test' | 'count' | 'publicKey'>,
    secret: Buffer,
    onFailed: (index: number, reason: string) => void,
  ) {
    const options = queueOptions(broker);
    this.broker = broker;
    this.keys = keysOf(test.test);
    this.jobs = Array.from({ length: test.count }, (_, index) => {
      const job = { ...test, index, version: VERSION };
      return { ...job, signature: signatureOf(job, secret) };
    });
    const fail = (jobId: string, reason: string): void => {
      const index = this.jobs.findIndex((job) => jobIdOf(job) === jobId);
      if (index >= 0) onFailed(index, reason);
    };
    this.queue = new Queue<SegmentJob>(QUEUE, options).on('error', () => {});
    this.events = new QueueEvents(QUEUE, { ...options, lastEventId: '0' })
      .on('error', () => {})
      .on('stalled', ({ jobId }) => fail(jobId, 'has died, or has lost its connection to Redis'))
      .on('failed', ({ jobId, failedReason }) => fail(jobId, failedReason));
    this.watcher = queueWorker(broker);
  }

  async post(): Promise<void> {
    const { broker, keys, jobs } = this;
    const stayOpen = () => broker.redis.set(keys.open, 1, 'PX', OPEN_LIFE);
    const renew = () =>
      Promise.all([keepQueue(broker, jobs.map(jobIdOf)), broker.redis.pexpire(keys.archive, KEY_TTL)]);
    this.timers.push(
      setInterval(() => stayOpen().catch(() => {}), OPEN_LIFE / 8),
      setInterval(() => renew().catch(() => {}), RENEWAL),
    );
    await stayOpen();
    const once = { attempts: 1, removeOnComplete: true, removeOnFail: true, stackTraceLimit: 0 };
    await this.queue.addBulk(jobs.map((data) => ({ name: 'segment', data, opts: { ...once, jobId: jobIdOf(data) } })));
    await Promise.all([renew(), this.watcher.startStalledCheckTimer()]);
  }

  /** Takes back the jobs that no agent holds. */
  async withdraw(): Promise<void> {
    const { broker, keys, jobs, queue } = this;
    for (const timer of this.timers) clearInterval(timer);
    const removals = jobs.map((job) => queue.remove(jobIdOf(job)));
    const all = Promise.all([broker.redis.del(keys.open, keys.archive), ...removals]);
    await withShutdownTimeout(all.then(() => keepQueue(broker)));
    for (const closing of [this.watcher.close(true), this.events.close(), queue.close()]) closing.catch(() => {});
  }
}
