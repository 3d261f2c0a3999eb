import type { LogEntry } from '../../base/log.ts';
import { type Report, Session } from '../../engine/session.ts';
import type { DeltaReader } from '../../metrics/delta.ts';
import { SAMPLE_WIDTH } from '../../metrics/samples.ts';
import type { SecretAnswer } from '../../secrets/store.ts';
import { DeltaMerger, exactValuesFor } from '../channel/merger.ts';
import type { ClockOffsets, Line } from './coordinator-connection.ts';

/** What a log entry weighs beside its message, roughly. */
const LOG_WEIGHT = 200;
const TIME_IN_SAMPLE = 2;

/** An agent's session. What its workers report goes to the coordinator, and nothing of the script's is logged here. */
export class RelaySession extends Session {
  private readonly line: Line;
  private readonly offsets: ClockOffsets;
  private readonly merger = new DeltaMerger();
  private readonly exactValues: number;
  private hasDroppedLogs = false;

  constructor(line: Line, offsets: ClockOffsets, agents: number) {
    // What every agent has to say is said once.
    super((entry: LogEntry) =>
      line.link.send({ type: 'report', report: { type: 'warning', key: entry.message, entry } }),
    );
    this.line = line;
    this.exactValues = exactValuesFor(agents);
    this.offsets = offsets;
  }

  override secret(source: string | undefined, key: string): Promise<SecretAnswer> {
    return this.line.ask({ about: 'secret', source, key }) as Promise<SecretAnswer>;
  }

  /** Sends what the workers have measured since the last call. */
  sendDelta(): void {
    this.line.link.sendSoon(
      { type: 'delta', delta: this.merger.takePacked(this.exactValues, this.offsets.monotonic) },
      0,
    );
  }

  protected override take(report: Report, deltas: DeltaReader): void {
    const { isCongested } = this.line.link;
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
        if (!isCongested) this.pass(report, report.entry.message.length + LOG_WEIGHT);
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

  private pass(report: Report, weight: number): void {
    this.line.link.sendSoon({ type: 'report', report }, weight);
  }
}
