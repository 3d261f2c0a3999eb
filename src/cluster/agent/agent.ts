import { UnrecoverableError } from 'bullmq';
import { Failure, messageOf } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { printable } from '../../base/text.ts';
import { VERSION } from '../../base/version.ts';
import { TOKEN_VARIABLE } from '../../options/groups/control.ts';
import type { Given } from '../../plan/worker-commands.ts';
import { fetchArchive } from '../channel/archive-transfer.ts';
import { type Broker, briefly } from '../channel/broker.ts';
import { isSigned } from '../channel/encryption.ts';
import { type Brief, keysOf, type Offer } from '../channel/messages.ts';
import { jobIdOf, keepQueue, queueWorker, RENEWAL } from '../channel/queue.ts';
import { Line } from './coordinator-connection.ts';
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
    const worker = queueWorker(broker, (job) => {
      this.current = this.take(job.data);
      return this.current;
    });
    const keep = (): Promise<void> => keepQueue(broker);
    for (const event of ['completed', 'failed', 'drained'] as const) worker.on(event, keep);
    const keeping = setInterval(keep, RENEWAL);
    this.settings.log({ level: 'info', message: `Waiting for work on ${broker.name}.` });

    // Closing begins at once, or the end of one job would fetch the next.
    const [closing] = await new Promise<[Promise<void>]>((resolve) =>
      signal.addEventListener('abort', () => resolve([worker.close().catch(() => {})])),
    );
    await this.current?.catch(() => {});
    clearInterval(keeping);
    await briefly(closing.then(keep));
    return !this.hasFailed;
  }

  leave(): void {
    this.leaving.abort();
  }

  private async take(offer: Offer): Promise<void> {
    const { broker, settings } = this;
    // What is left of a job whose key has expired.
    if (typeof offer?.test !== 'string') return;
    if (offer.version !== VERSION)
      this.refuse(`it has Loadwright ${VERSION} and the coordinator has ${printable(String(offer.version))}`);
    if (!isSigned(offer, settings.secret))
      this.refuse(`the job is not signed with its token. Set ${TOKEN_VARIABLE} alike on both sides`);
    const [isOpen] = await Promise.all([
      broker.redis.exists(keysOf(offer.test).open),
      keepQueue(broker, [jobIdOf(offer)]),
    ]);
    if (isOpen) await this.join(offer);
  }

  /** The coordinator gets the reason from the queue. */
  private refuse(reason: string): never {
    this.settings.log({ level: 'warning', message: `This agent has refused a job: ${reason}.` });
    throw new UnrecoverableError(`has refused the job: ${reason}`);
  }

  private async join(offer: Offer): Promise<void> {
    const { broker, settings } = this;
    const { signal } = this.leaving;
    const part = `segment ${offer.index + 1} of ${offer.count} of the test ${offer.test.slice(0, 8)}`;
    let run: SegmentRun | undefined;
    let isBriefed = false;
    let isOver = false;
    let quit!: (reason: string) => void;
    const quitting = new Promise<string>((resolve) => {
      quit = resolve;
    });
    const onLeave = (): void => quit('was told to exit');

    const prepare = async (brief: Brief): Promise<void> => {
      isBriefed = true;
      settings.log({ level: 'info', message: `Running ${part}.` });
      const offsets = await line.compareClocks();
      const program = await settings.programOf(
        await fetchArchive(broker.redis, keysOf(offer.test).archive, brief.archive),
      );
      if (isOver) return;
      run = new SegmentRun(line, offsets, offer, brief, program, settings);
      await run.createVUs();
    };
    const line = new Line(broker, settings.secret, offer, (message) => {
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
    const reason = await Promise.race([line.ended, quitting]);
    signal.removeEventListener('abort', onLeave);
    isOver = true;

    await run?.close();
    if (reason !== null) line.link.send({ type: 'left', reason });
    await line.close();
    if (!isBriefed) return;
    this.hasFailed = reason !== null;
    if (reason === null) settings.log({ level: 'info', message: `Finished ${part}.` });
    else settings.log({ level: 'error', message: `This agent ${reason}, so it has stopped ${part}.` });
    if (settings.once) this.leave();
  }
}
