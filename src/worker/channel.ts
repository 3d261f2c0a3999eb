import { once } from 'node:events';
import { MessageChannel, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { type LogEntry, sizeOfEntry } from '../base/log.ts';
import type { SampleChunk } from '../metrics/samples.ts';
import { type FromWorker, Signal, type WorkerData } from '../plan/worker-events.ts';
import type { SecretAnswer } from '../secrets/store.ts';

const { signals, replies } = workerData as WorkerData;

const MAX_LOG_BACKLOG_BYTES = 16 * 2 ** 20;
/** About 128 MB of samples. */
const MAX_UNWRITTEN_CHUNKS = 1000;

let droppedLogs = 0;

export function post(message: FromWorker, transfer?: ArrayBuffer[]): void {
  // Each stage and each second of the load ends with an answer, so the count is complete without a timer.
  if (droppedLogs > 0 && message.type === 'answer') {
    post({ type: 'droppedLogs', count: droppedLogs });
    droppedLogs = 0;
  }
  parentPort!.postMessage(message, transfer);
}

export const stopRequested = (): boolean => Atomics.load(signals, Signal.stop) !== 0;

export function requestStop(): void {
  Atomics.store(signals, Signal.stop, 1);
}

/**
 * Under load, waiting would lengthen the requests of other VUs, so what the main thread has no room for is dropped and
 * counted. With `mayWait`, it waits for that thread, which itself never waits for a reader.
 */
export function postLog(entry: LogEntry, mayWait: boolean): void {
  for (;;) {
    const backlog = Atomics.load(signals, Signal.logBacklog);
    if (backlog <= MAX_LOG_BACKLOG_BYTES) break;
    if (!mayWait) {
      droppedLogs++;
      return;
    }
    Atomics.wait(signals, Signal.logBacklog, backlog, 1);
  }
  Atomics.add(signals, Signal.logBacklog, sizeOfEntry(entry));
  post({ type: 'log', entry });
}

/** An output must never slow the load, so when it is far behind the chunk is dropped and false is returned. */
export function postSamples(chunk: SampleChunk): boolean {
  if (Atomics.load(signals, Signal.sampleBacklog) >= MAX_UNWRITTEN_CHUNKS) return false;
  Atomics.add(signals, Signal.sampleBacklog, 1);
  post({ type: 'samples', chunk }, [chunk.data.buffer]);
  return true;
}

/** Sends a message and stops the thread until the main thread has replied. */
function postAndWait(message: FromWorker): unknown {
  Atomics.store(signals, Signal.replied, 0);
  post(message);
  Atomics.wait(signals, Signal.replied, 0);
  return receiveMessageOnPort(replies)?.message;
}

const shared = new Map<string, object>();

export function share<T extends object>(key: string, build: () => T): T {
  let value = (shared.get(key) ?? postAndWait({ type: 'wantShared', key })) as T | null;
  if (value === null) {
    try {
      value = build();
    } finally {
      post({ type: 'builtShared', key, value });
    }
  }
  shared.set(key, value);
  return value;
}

export async function askForSecret(source: string | undefined, key: string): Promise<SecretAnswer> {
  const { port1, port2 } = new MessageChannel();
  parentPort!.postMessage({ type: 'wantSecret', source, key, port: port2 } satisfies FromWorker, [port2]);
  const [answer] = await once(port1, 'message');
  port1.close();
  return answer;
}
