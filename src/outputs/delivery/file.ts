import { constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { gzipSync } from 'node:zlib';
import { fileProblem } from '../../base/failure.ts';
import { streamQueue } from '../../base/write-queue.ts';
import type { OutputContext } from '../output.ts';
import { OutputFile } from '../output-file.ts';
import { BatchRejected, type Destination } from './sender.ts';

/** A reader such as `jq` is slower than a database, and nothing else holds these samples. */
const LIMITS = { lastWait: 30_000 };

export const isStdout = (path: string): boolean => path === '' || path === '-' || path === '/dev/stdout';

interface Writable {
  write(body: Buffer, done: (error?: Error | null) => void): unknown;
}

const writeTo = (stream: Writable, body: Buffer): Promise<void> =>
  new Promise((resolve, reject) => stream.write(body, (error) => (error ? reject(error) : resolve())));

interface Sink {
  write(body: Buffer): Promise<void> | void;
  close(): void;
}

function stdoutSink({ writeStdout }: OutputContext): Sink {
  const queue = streamQueue(process.stdout);
  const show = async (body: Buffer): Promise<void> => {
    writeStdout(body.toString());
    await queue.writing;
  };
  return { write: process.stdout.isTTY ? show : (body) => writeTo(queue, body), close() {} };
}

function fileSink(file: OutputFile): Sink {
  if (!file.stats.isFIFO()) return { write: (body) => file.append(body), close: () => file.close() };
  // A plain write to a pipe would stop this thread for as long as its reader does.
  let pipe: Socket | undefined;
  return {
    write(body) {
      pipe ??= new Socket({ fd: openSync(file.path, constants.O_WRONLY | constants.O_NONBLOCK), readable: false }).on(
        'error',
        () => {},
      );
      return writeTo(pipe, body);
    },
    close() {
      pipe?.destroy();
      file.close();
    },
  };
}

/** A file, compressed if its name ends in `.gz`, or standard output. After a failed write it takes no more. */
export function fileDestination(name: string, path: string, context: OutputContext): Destination {
  const sink = isStdout(path) ? stdoutSink(context) : fileSink(new OutputFile(path, context));
  let refusal: BatchRejected | undefined;
  const send = async (body: Buffer): Promise<void> => {
    if (refusal !== undefined) throw refusal;
    try {
      // Each piece is a whole gzip member, so a file that is cut off is readable up to there.
      await sink.write(path.endsWith('.gz') ? gzipSync(body, { level: 1 }) : body);
    } catch (error) {
      refusal = new BatchRejected(fileProblem(error));
      throw refusal;
    }
  };
  const description = `${name} (${isStdout(path) ? 'stdout' : path})`;
  return { description, unit: 'samples', transport: { send, close: sink.close }, limits: LIMITS };
}
