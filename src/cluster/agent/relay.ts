import { type LogEntry, sizeOfEntry } from '../../base/log.ts';
import type { Upstream } from '../../engine/engine.ts';
import type { Report } from '../../engine/report-router.ts';
import type { DeltaReader } from '../../metrics/delta.ts';
import { SAMPLE_WIDTH } from '../../metrics/samples.ts';
import type { SecretAnswer } from '../../secrets/store.ts';
import { DeltaMerger, exactValuesFor } from '../channel/merger.ts';
import type { ClockOffsets, CoordinatorConnection } from './coordinator-connection.ts';

const TIME_IN_SAMPLE = 2;

/** Sends what an agent's workers report to the coordinator. Nothing of the script's is logged on the agent. */
export class Relay implements Upstream {
  private readonly coordinator: CoordinatorConnection;
  private readonly offsets: ClockOffsets;
  private readonly merger = new DeltaMerger();
  private readonly exactValues: number;
  private droppedLogs = 0;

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
    if (this.droppedLogs > 0) this.pass({ type: 'droppedLogs', count: this.droppedLogs }, 0);
    this.droppedLogs = 0;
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
      case 'tracedRequests':
        for (const trace of report.traces) trace.time += this.offsets.epoch;
        this.pass(report, 0);
        break;
      case 'log':
        if (isCongested) this.droppedLogs++;
        else this.pass(report, sizeOfEntry(report.entry));
        break;
      default:
        this.pass(report, 0);
    }
  }

  private pass(report: Report, size: number): void {
    this.coordinator.channel.sendSoon({ type: 'report', report }, size);
  }
}
