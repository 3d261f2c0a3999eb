import { fchmodSync, fsyncSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { fileProblem, invalid } from '../base/failure.ts';
import { type Frame, fileOfFrames } from '../results/format/frames.ts';
import type { Output, OutputContext } from './output.ts';
import { OutputFile } from './output-file.ts';

/** `--out run`: appends each frame as it comes, so that the file is whole up to the last second at any time. */
export class RunFileOutput implements Output {
  readonly description: string;
  readonly showsVerdict = true;
  private readonly context: OutputContext;
  private file: OutputFile | undefined;
  private header: Frame | undefined;
  private hasBegun = false;
  private problem: string | undefined;

  constructor(context: OutputContext) {
    const { argument } = context;
    if (argument === '' || argument === '-') throw invalid('--out run needs a file: --out run=FILE.lwrun');
    this.context = context;
    this.description = `run (${argument})`;
    this.file = new OutputFile(argument, context);
    context.recording().listen((frame) => {
      try {
        // A later frame would make no sense without one that was lost.
        if (this.problem === undefined) this.write(frame);
      } catch (error) {
        this.problem = fileProblem(error);
        context.noteUnwritten(argument);
      }
    });
  }

  close(): string | undefined {
    this.file?.close();
    const { problem, context } = this;
    return problem && `Could not write all of ${context.argument}: ${problem}. It holds the run up to that point.`;
  }

  private write(frame: Frame): void {
    // The header waits for the first window, so that a run which never starts leaves the last one's file alone.
    if (this.header === undefined) this.header = frame;
    else if (frame.kind === 'snapshot' && this.file!.stats.isFile()) this.replace(fileOfFrames([this.header, frame]));
    else {
      this.file!.append(this.hasBegun ? frame.bytes : fileOfFrames([this.header, frame]));
      this.hasBegun = true;
    }
  }

  /** Swaps the file for a smaller one in one step, or writes it anew where the folder does not allow that. */
  private replace(content: Buffer): void {
    const { context } = this;
    const target = realpathSync(context.argument);
    const draft = `${target}.${process.pid}.tmp`;
    const { mode } = this.file!.stats;
    // Windows does not replace a file that is open.
    this.release();
    try {
      this.file = new OutputFile(draft, context);
      fchmodSync(this.file.descriptor, mode);
      this.file.append(content);
      fsyncSync(this.file.descriptor);
      renameSync(draft, target);
    } catch (error) {
      this.release();
      rmSync(draft, { force: true });
      if ((error as NodeJS.ErrnoException).code === 'ENOSPC') throw error;
      this.file = new OutputFile(target, context);
      this.file.append(content);
    }
  }

  private release(): void {
    this.file?.close();
    this.file = undefined;
  }
}
