import type { LogEntry } from '../../base/log.ts';
import type { Upstream } from '../../engine/engine.ts';
import type { Report } from '../../engine/report-router.ts';
import type { DeltaReader } from '../../metrics/delta.ts';
import { SAMPLE_WIDTH } from '../../metrics/samples.ts';
import type { SecretAnswer } from '../../secrets/store.ts';
import { DeltaMerger, exactValuesFor } from '../channel/merger.ts';
import type { ClockOffsets, CoordinatorConnection } from './coordinator-connection.ts';

/** The rough size of a log entry without its message, in bytes. */
const LOG_OVERHEAD = 200;
const TIME_IN_SAMPLE = 2;

/** Sends what an agent's workers report to the coordinator. Nothing of the script's is logged on the agent. */
export class Relay implements Upstream {
  private readonly coordinator: CoordinatorConnection;
  private readonly offsets: ClockOffsets;
  private readonly merger = new DeltaMerger();
  private readonly exactValues: number;
  private hasDroppedLogs = false;

  /** Sent as a warning, so that the coordinator prints a message once however many agents send it. */
  readonly log = (entry: LogEntry): void =>
    this.coordinator.channel.send({ type: 'report', report: { type: 'warning', key: entry.message, entry } });

  constructor(coordinator: CoordinatorConnection, offsets: ClockOffsets, agents: number) {
    this.coordinator = coordinator;
    this.exactValues = exactValuesFor(agents);
    this.offsets = offsets;
  }

  secret(source: string | undefined, key: string): Promise<SecretAnswer> {
    return this.coordinator.ask({ about: 'secret', source, key }) as Promise<SecretAnswer>;
  }

  /** Sends what the workers have measured since the last call. */
  sendDelta(): void {
    this.coordinator.channel.sendSoon(
      { type: 'delta', delta: this.merger.takePacked(this.exactValues, this.offsets.monotonic) },
      0,
    );
  }

  take(report: Report, deltas: DeltaReader): void {
    const { isCongested } = this.coordinator.channel;
    switch (report.type) {
      case 'delta':
        this.merger.add(report, deltas);
        break;
      case 'samples': {
        const { data } = report.chunk;
        for (let at = TIME_IN_SAMPLE; at < data.length; at += SAMPLE_WIDTH) data[at]! += this.offsets.epoch;
        if (isCongested) this.merger.droppedSamples += data.length / SAMPLE_WIDTH;
        else this.pass(report, data.byteLength);
        break;
      }
      case 'failedExchange':
        this.pass({ ...report, exchange: { ...report.exchange, time: report.exchange.time + this.offsets.epoch } }, 0);
        break;
      case 'log':
        if (!isCongested) this.pass(report, report.entry.message.length + LOG_OVERHEAD);
        else if (!this.hasDroppedLogs) {
          this.hasDroppedLogs = true;
          this.log({
            level: 'warning',
            message: 'The script prints more than can be passed on, so lines are missing.',
          });
        }
        break;
      default:
        this.pass(report, 0);
    }
  }

  private pass(report: Report, size: number): void {
    this.coordinator.channel.sendSoon({ type: 'report', report }, size);
  }
}
