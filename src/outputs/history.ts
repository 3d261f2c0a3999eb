import { hasFreeDescriptors } from '../base/descriptors.ts';
import { Failure, fileProblem } from '../base/failure.ts';
import type { Store } from '../history/store.ts';
import type { Window } from '../metrics/window.ts';
import type { Frame } from '../results/format/frames.ts';
import type { RunOutcome } from '../results/outcome.ts';
import type { RunRecord } from '../results/record.ts';
import type { Output, RunContext } from './output.ts';

/** To load SQLite, and for the database with its two companions. */
const DESCRIPTORS_TO_OPEN = 4;

/** Records a run in the history. Whatever goes wrong with that costs one warning, and never the run. */
export class HistoryOutput implements Output {
  readonly description = '';
  readonly showsVerdict = true;
  private readonly context: RunContext;
  private readonly record: RunRecord;
  /** Null once it has given up. */
  private pending: Frame[] | null = [];
  private store: Store | undefined;
  private saving = Promise.resolve();

  constructor(context: RunContext) {
    const recording = context.recording();
    this.context = context;
    this.record = recording.record;
    recording.listen((frame) => this.pending?.push(frame));
  }

  addWindow({ phase }: Window): void {
    // The load starts as the window of setup ends, and must not wait for SQLite to load.
    if (phase === 'setup' || this.context.run.phase !== 'load') return;
    // Node would remember a failure to load SQLite, so the frames wait until a shortage of descriptors is over.
    if (this.store !== undefined || hasFreeDescriptors(DESCRIPTORS_TO_OPEN))
      this.saving = this.saving.then(() => this.save());
  }

  async close(outcome: RunOutcome | undefined): Promise<undefined> {
    await this.saving;
    if (outcome !== undefined) await this.save();
    this.store?.close();
    if (outcome !== undefined && this.pending !== null)
      this.context.log({ level: 'debug', message: `The run is in the history as ${this.record.header.id}.` });
  }

  private async save(): Promise<void> {
    if (!this.pending?.length) return;
    try {
      this.store ??= await (await import('../history/store.ts')).Store.open(this.context.env);
      await this.store.append(this.record, this.pending.splice(0), process.pid);
    } catch (error) {
      this.pending = null;
      const problem = error instanceof Failure ? error.message : `Cannot write the history: ${fileProblem(error)}.`;
      this.context.log({ level: 'warning', message: `${problem} The test is not affected; --no-history hides this.` });
    }
  }
}
