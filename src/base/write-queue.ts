import { fstatSync, write } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';

const MAX_BACKLOG_BYTES = 32 * 2 ** 20;
/** What a piece costs in memory beyond its bytes. */
const PIECE_OVERHEAD = 100;

type Done = (error?: Error) => void;
type Send = (bytes: Buffer) => Promise<void>;

/**
 * Writes in order, without ever making this thread wait. A write to a pipe, a terminal or a file lasts as long as its
 * reader or its disk likes, so it is left to Node's thread pool.
 */
export class WriteQueue {
  /** Settles when all that was given is written, or has failed. Undefined while there is nothing to write. */
  writing: Promise<void> | undefined;
  private readonly send: Send;
  private pieces: Uint8Array[] = [];
  private listeners = new Set<Done>();
  private backlog = 0;

  constructor(send: Send) {
    this.send = send;
  }

  /** From here on, a caller must leave out what it can do without. */
  get isFull(): boolean {
    return this.backlog > MAX_BACKLOG_BYTES;
  }

  write(content: string | Uint8Array, done?: Done): void {
    const piece = typeof content === 'string' ? Buffer.from(content) : content;
    this.pieces.push(piece);
    this.backlog += piece.length + PIECE_OVERHEAD;
    if (done !== undefined) this.listeners.add(done);
    this.writing ??= this.writeAll();
  }

  private async writeAll(): Promise<void> {
    while (this.pieces.length > 0) {
      const { backlog, listeners } = this;
      const bytes = Buffer.concat(this.pieces);
      [this.pieces, this.listeners] = [[], new Set()];
      const error = await this.send(bytes).catch((thrown) => thrown);
      this.backlog -= backlog;
      for (const done of listeners) done(error);
    }
    this.writing = undefined;
  }
}

const writeSome = promisify(write);

async function sendTo(descriptor: number, bytes: Buffer): Promise<void> {
  for (let at = 0; at < bytes.length; ) {
    try {
      at += (await writeSome(descriptor, bytes, at)).bytesWritten;
    } catch (error) {
      // Any process that shares a pipe can make it refuse instead of wait.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      await delay(1);
    }
  }
}

const queues = new Map<string, WriteQueue>();

/** Descriptors that lead to one place, as after `2>&1`, share a queue, which keeps their lines whole and in order. */
export function fileQueue(descriptor: number, send: Send = (bytes) => sendTo(descriptor, bytes)): WriteQueue {
  const { dev, ino } = fstatSync(descriptor, { bigint: true });
  // On Windows, pipes and consoles have no numbers that tell them apart.
  const place = process.platform === 'win32' ? `${descriptor}` : `${dev}:${ino}`;
  if (!queues.has(place)) queues.set(place, new WriteQueue(send));
  return queues.get(place)!;
}

const streamQueues = new Map<NodeJS.WriteStream, WriteQueue>();

/** The queue of standard output or standard error. */
export function streamQueue(stream: NodeJS.WriteStream): WriteQueue {
  if (!streamQueues.has(stream)) streamQueues.set(stream, openStream(stream));
  return streamQueues.get(stream)!;
}

function openStream(stream: NodeJS.WriteStream): WriteQueue {
  const { fd, _handle } = stream as unknown as { fd: number; _handle?: { setBlocking?(blocks: boolean): void } };
  // Only the stream can translate text for a Windows console. Its two streams share a queue, as they share the screen.
  if (process.platform === 'win32' && stream.isTTY)
    return fileQueue(
      process.stdout.isTTY ? 1 : fd,
      (bytes) => new Promise((resolve) => stream.write(bytes, () => resolve())),
    );
  // Node has made a pipe refuse what does not fit. A busy thread could then pass on only one pipe's worth in each turn.
  _handle?.setBlocking?.(true);
  return fileQueue(fd);
}

/** Resolves when every queue is empty. */
export const allWritten = (): Promise<unknown> => Promise.all([...queues.values()].map(({ writing }) => writing));
