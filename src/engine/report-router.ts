import { ExitCode } from '../base/failure.ts';
import type { Log } from '../base/log.ts';
import type { DeltaReader } from '../metrics/delta.ts';
import type { Collector } from './collector.ts';
import type { Problems } from './problems.ts';
import type { StopState } from './stop-state.ts';
import type { WorkerEvent } from './worker-handle.ts';

/** The workers' events that an agent can forward to its coordinator as they are. */
export type Report = Extract<
  WorkerEvent,
  {
    type:
      | 'log'
      | 'droppedLogs'
      | 'warning'
      | 'error'
      | 'delta'
      | 'samples'
      | 'failedExchange'
      | 'tracedRequests'
      | 'markFailed';
  }
>;

/** Passes each report to the log, the list of problems or the collector. */
export class ReportRouter {
  /** Log entries that workers and agents had no room for. */
  droppedLogs = 0;
  private readonly log: Log;
  private readonly problems: Problems;
  private readonly state: StopState;
  private collector: Collector | null = null;

  constructor(log: Log, problems: Problems, state: StopState) {
    this.log = log;
    this.problems = problems;
    this.state = state;
  }

  /** Samples that arrive before this is called are dropped. */
  collectInto(collector: Collector | null): void {
    this.collector = collector;
  }

  take(event: Report, deltas: DeltaReader): void {
    switch (event.type) {
      case 'log':
        this.log(event.entry);
        break;
      case 'droppedLogs':
        this.droppedLogs += event.count;
        break;
      case 'warning':
        this.problems.warn(event.key, event.entry);
        break;
      case 'error':
        this.problems.error(event.key, event.error);
        break;
      case 'delta':
        for (const [key, count] of event.repeats) this.problems.repeat(key, count);
        if (this.collector === null) break;
        this.collector.add(deltas, event.delta);
        this.collector.droppedSamples += event.droppedSamples;
        break;
      case 'samples':
        this.collector?.onSamples?.(event.chunk);
        break;
      case 'failedExchange':
        this.collector?.addFailure(event.exchange);
        break;
      case 'tracedRequests':
        this.collector?.notes.addTraces(event.traces);
        break;
      case 'markFailed':
        this.state.markFailed({ exitCode: ExitCode.markedFailed, message: event.message });
        break;
    }
  }
}
