import { UnrecoverableError } from 'bullmq';
import { Failure, messageOf } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { printable } from '../../base/text.ts';
import { VERSION } from '../../base/version.ts';
import { TOKEN_VARIABLE } from '../../options/groups/control.ts';
import type { Given } from '../../plan/worker-commands.ts';
import { fetchArchive } from '../channel/archive-transfer.ts';
import { type Broker, withShutdownTimeout } from '../channel/broker.ts';
import { isSigned } from '../channel/encryption.ts';
import { type AgentConfig, keysOf, type SegmentJob } from '../channel/messages.ts';
import { jobIdOf, keepQueue, queueWorker, RENEWAL } from '../channel/queue.ts';
import { CoordinatorConnection } from './coordinator-connection.ts';
import { type Machine, SegmentRun } from './segment-run.ts';

export interface AgentSettings extends Machine {
  secret: Buffer;
  /** Ends after its first segment. */
  once: boolean;
  log: Log;
  programOf(archive: Uint8Array): Promise<Given<'load'>['program']>;
}

/** Takes segments from the queue, one at a time. */
export class Agent {
  private readonly broker: Broker;
  private readonly settings: AgentSettings;
  private readonly leaving = new AbortController();
  /** The segment that it has joined last. */
  private current: Promise<unknown> | undefined;
  private hasFailed = false;

  constructor(broker: Broker, settings: AgentSettings) {
    this.broker = broker;
    this.settings = settings;
  }

  /** Ends after `leave`, or with `once` after a segment. Returns whether the last segment ran until it was dismissed. */
  async serve(): Promise<boolean> {
    const { broker } = this;
    const { signal } = this.leaving;
    if (!(await broker.connect(() => signal.aborted)) || signal.aborted) return true;
    const worker = queueWorker(broker, (job) => this.take(job.data));
    const keep = (): Promise<void> => keepQueue(broker);
    for (const event of ['completed', 'failed', 'drained'] as const) worker.on(event, keep);
    const keeping = setInterval(keep, RENEWAL);
    this.settings.log({ level: 'info', message: `Waiting for work on ${broker.name}.` });

    // Start closing now, or BullMQ would fetch the next job when this one ends.
    const [closing] = await new Promise<[Promise<void>]>((resolve) =>
      signal.addEventListener('abort', () => resolve([worker.close().catch(() => {})])),
    );
    await this.current?.catch(() => {});
    clearInterval(keeping);
    await withShutdownTimeout(closing.then(keep));
    return !this.hasFailed;
  }

  leave(): void {
    this.leaving.abort();
  }

  private async take(job: SegmentJob): Promise<void> {
    const { broker, settings } = this;
    // A job whose key has expired arrives without its data.
    if (typeof job?.test !== 'string') return;
    if (job.version !== VERSION)
      this.refuse(`it has Loadwright ${VERSION} and the coordinator has ${printable(String(job.version))}`);
    if (!isSigned(job, settings.secret))
      this.refuse(`the job is not signed with its token. Set ${TOKEN_VARIABLE} alike on both sides`);
    const [isOpen] = await Promise.all([broker.redis.exists(keysOf(job.test).open), keepQueue(broker, [jobIdOf(job)])]);
    if (!isOpen) return;
    this.current = this.join(job);
    await this.current;
  }

  /** The coordinator gets the reason from the queue. */
  private refuse(reason: string): never {
    this.settings.log({ level: 'warning', message: `This agent has refused a job: ${reason}.` });
    throw new UnrecoverableError(`has refused the job: ${reason}`);
  }

  private async join(job: SegmentJob): Promise<void> {
    const { broker, settings } = this;
    const { signal } = this.leaving;
    const part = `segment ${job.index + 1} of ${job.count} of the test ${job.test.slice(0, 8)}`;
    let run: SegmentRun | undefined;
    let isConfigured = false;
    let isOver = false;
    let quit!: (reason: string) => void;
    const quitting = new Promise<string>((resolve) => {
      quit = resolve;
    });
    const onLeave = (): void => quit('was told to exit');

    const prepare = async (config: AgentConfig): Promise<void> => {
      isConfigured = true;
      settings.log({ level: 'info', message: `Running ${part}.` });
      const offsets = await coordinator.compareClocks();
      const program = await settings.programOf(
        await fetchArchive(broker.redis, keysOf(job.test).archive, config.archive),
      );
      if (isOver) return;
      run = new SegmentRun(coordinator, offsets, job, config, program, settings);
      await run.createVUs();
    };
    const coordinator = new CoordinatorConnection(broker, settings.secret, job, (message) => {
      if (message.type !== 'brief') run?.take(message);
      else {
        prepare(message.brief).catch((error) =>
          quit(
            `${error instanceof Failure ? 'cannot load the script' : 'has hit a fault'}: ${messageOf(error).replace(/\.$/, '')}`,
          ),
        );
      }
    });
    signal.addEventListener('abort', onLeave);
    if (signal.aborted) onLeave();
    const reason = await Promise.race([coordinator.ended, quitting]);
    signal.removeEventListener('abort', onLeave);
    isOver = true;

    await run?.close();
    if (reason !== null) coordinator.channel.send({ type: 'left', reason });
    await coordinator.close();
    if (!isConfigured) return;
    this.hasFailed = reason !== null;
    if (reason === null) settings.log({ level: 'info', message: `Finished ${part}.` });
    else settings.log({ level: 'error', message: `This agent ${reason}, so it has stopped ${part}.` });
    if (settings.once) this.leave();
  }
}
