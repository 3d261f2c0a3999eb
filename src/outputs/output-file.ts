import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  ftruncateSync,
  openSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { fileProblem, invalid } from '../base/failure.ts';
import type { OutputContext } from './output.ts';

const open = new Set<OutputFile>();

/**
 * A file that an output writes. It is opened at once, so that a bad path fails before the load, but keeps what it holds
 * until `begin`: a run that never starts must not cost the results of the last one.
 */
export class OutputFile {
  readonly path: string;
  readonly descriptor: number;
  readonly stats: Stats;
  private readonly isNew: boolean;
  private hasBegun = false;
  private length = 0;

  constructor(path: string, { script, run }: Pick<OutputContext, 'script' | 'run'>) {
    this.path = path;
    this.isNew = !existsSync(path);
    try {
      this.descriptor = openSync(path, constants.O_WRONLY | constants.O_CREAT);
    } catch (error) {
      throw invalid(`--out: cannot write ${path}: ${fileProblem(error)}.`);
    }
    this.stats = fstatSync(this.descriptor);
    const rivals = [
      ['the script', script.path],
      ['the file of --summary-export', run.options.summaryExport],
      ['the file of --console-output', run.options.consoleOutput],
      ...[...open].map((other) => ['the file of another output', other.path]),
    ];
    const rival = rivals.find(([, other]) => this.isAt(other));
    if (rival !== undefined) {
      this.close();
      throw invalid(`--out: ${path} is also ${rival[0]}. Give each output a file of its own.`);
    }
    open.add(this);
  }

  /** Whether `path` leads to this file, by whatever spelling or link. Devices can be shared, so they never match. */
  isAt(path: string | undefined): boolean {
    if (path === undefined || !this.stats.isFile() || !existsSync(path)) return false;
    const [own, other] = [fstatSync(this.descriptor, { bigint: true }), statSync(path, { bigint: true })];
    return own.dev === other.dev && own.ino === other.ino;
  }

  /** Empties the file, the first time it is called. */
  begin(): void {
    if (!this.hasBegun) this.cut();
    this.hasBegun = true;
  }

  /** If this throws, the file ends after the last whole piece, and must be given no more. */
  append(data: Uint8Array): void {
    this.begin();
    try {
      writeFileSync(this.descriptor, data);
      this.length += data.length;
    } catch (error) {
      this.cut();
      throw error;
    }
  }

  /** Writes the whole content, in place of what the file holds. Throws as `append` does. */
  replace(content: string): void {
    this.begin();
    this.length = 0;
    this.cut();
    // A write goes on from where the last one ended, unless it is told where.
    const data = Buffer.from(content);
    try {
      while (this.length < data.length)
        this.length += writeSync(this.descriptor, data, this.length, data.length - this.length, this.length);
    } catch (error) {
      this.length = 0;
      this.cut();
      throw error;
    }
  }

  close(): void {
    open.delete(this);
    closeSync(this.descriptor);
    if (this.isNew && !this.hasBegun) rmSync(this.path, { force: true });
  }

  private cut(): void {
    try {
      ftruncateSync(this.descriptor, this.length);
    } catch {
      // A pipe or a device has no length, and a failing disk is reported by the write.
    }
  }
}
