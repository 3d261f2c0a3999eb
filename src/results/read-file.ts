import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ExitCode, Failure, fileProblem, invalid } from '../base/failure.ts';
import { parseJson } from '../base/json.ts';
import { framesOfFile, isRunFile, recordOfFrames } from './format/frames.ts';
import { isK6JsonLine, K6JsonReader } from './import/k6-json.ts';
import { type ExportedSummary, readExportedSummary } from './import/k6-summary.ts';
import { textLines } from './import/text-lines.ts';
import type { RunRecord } from './record.ts';

/** These are read whole. */
const MAX_SUMMARY_BYTES = 64 * 2 ** 20;
const MAX_RUN_FILE_BYTES = 2 ** 30;

/** The results of a run, as fully as their file has them. */
export type KeptRun = RunRecord | ExportedSummary;

/** A file of another kind, as opposed to a damaged one. */
export class NoResults extends Failure {}

const foreign = (file: string): Failure =>
  new NoResults(
    ExitCode.invalidOptions,
    `${file} holds no results. Give a run file (--out run), JSON output (--out json) or a summary as JSON.`,
  );

/** The first chunk of a stream, and all of it. */
async function peek(stream: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const iterator = stream[Symbol.asyncIterator]();
  const first: Buffer = (await iterator.next()).value ?? Buffer.alloc(0);
  async function* all(): AsyncGenerator<Buffer> {
    yield first;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [first, all()];
}

/** What a killed run has left of a compressed file is still read. */
async function* unzipped(chunks: AsyncIterable<Buffer>, onCutOff: () => void): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(Readable.from(chunks), createGunzip({ chunkSize: 2 ** 16 }), () => {});
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'Z_BUF_ERROR') throw error;
    onCutOff();
  }
}

async function readRunFile(chunks: AsyncIterable<Buffer>, file: string): Promise<RunRecord> {
  const all: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_RUN_FILE_BYTES) throw invalid(`${file} is over 1 GB, which is more than a run file can be.`);
    all.push(chunk);
  }
  return recordOfFrames(framesOfFile(Buffer.concat(all), file), file);
}

async function readJson(chunks: AsyncIterable<Buffer>, file: string, isCutOff: () => boolean): Promise<KeptRun> {
  let samples: K6JsonReader | undefined;
  let text = '';
  let hasBegun = false;
  for await (const lines of textLines(chunks, file)) {
    for (const line of lines) {
      if (!hasBegun && line.trim() !== '') {
        hasBegun = true;
        if (!line.trimStart().startsWith('{')) throw foreign(file);
        if (isK6JsonLine(line)) samples = new K6JsonReader(file, text.length);
      }
      if (samples !== undefined) samples.addLine(line);
      else text += hasBegun ? `${line}\n` : '\n';
    }
    if (text.length > MAX_SUMMARY_BYTES) throw foreign(file);
  }
  const run = samples?.finish(isCutOff()) ?? (hasBegun ? readExportedSummary(parseJson(text, file), file) : undefined);
  if (run === undefined) throw foreign(file);
  return run;
}

/** Reads a run file, k6's JSON output or a summary, each also compressed. The content says which it is, not the name. */
export async function readRun(file: string): Promise<KeptRun> {
  const stream = createReadStream(file);
  let isCutOff = false;
  const noteCutOff = (): void => {
    isCutOff = true;
  };
  try {
    let [start, chunks] = await peek(stream);
    if (start[0] === 0x1f && start[1] === 0x8b) [start, chunks] = await peek(unzipped(chunks, noteCutOff));
    return await (isRunFile(start) ? readRunFile(chunks, file) : readJson(chunks, file, () => isCutOff));
  } catch (error) {
    if (error instanceof Failure || (error as NodeJS.ErrnoException).code === undefined) throw error;
    throw invalid(`Cannot read ${file}: ${fileProblem(error)}.`);
  } finally {
    stream.destroy();
  }
}
