import { closeSync, openSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { fileProblem, invalid } from '../base/failure.ts';

/** A file that an output appends to. After a failed write it takes no more, and counts what it was given. */
export class FileSink {
  private readonly path: string;
  private readonly descriptor: number;
  private problem: string | undefined;
  private lostSamples = 0;

  constructor(path: string) {
    this.path = path;
    try {
      this.descriptor = openSync(path, 'w');
    } catch (error) {
      throw invalid(`--out: cannot write ${path}: ${fileProblem(error)}.`);
    }
  }

  write(data: Uint8Array, samples: number): void {
    try {
      // Each piece is a whole gzip member, so a file that is cut off is readable up to there.
      if (this.problem === undefined)
        writeFileSync(this.descriptor, this.path.endsWith('.gz') ? gzipSync(data, { level: 1 }) : data);
    } catch (error) {
      this.problem = fileProblem(error);
    }
    if (this.problem !== undefined) this.lostSamples += samples;
  }

  close(): string | undefined {
    closeSync(this.descriptor);
    return (
      this.problem &&
      `Could not write all of ${this.path}: ${this.problem}. Up to ${this.lostSamples} samples are missing.`
    );
  }
}
