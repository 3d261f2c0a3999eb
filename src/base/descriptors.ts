// A process without a free file descriptor cannot load code, write its history or reach its outputs, and Node remembers
// some of those failures for good. So the load's connections leave the highest descriptors to the rest of the process.
// The system always hands out the lowest free one, which makes a descriptor's number enough to tell.
import { closeSync, openSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { devNull } from 'node:os';

const RESERVE = 32;

/** The first descriptor of the reserve. Only Linux tells its limit cheaply, so elsewhere there is no reserve. */
let reserveStart: number | undefined;
let hasRunOut = false;

function readReserveStart(): number {
  try {
    const limit = Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))![1]);
    return limit - Math.min(RESERVE, limit >> 3);
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}

const tooManyFiles = (): Error => Object.assign(new Error('too many open files'), { code: 'EMFILE' });

function lowestFree(): number {
  const descriptor = openSync(devNull, 'r');
  closeSync(descriptor);
  return descriptor;
}

/** Calls `connect`, which connects to an IP address. If that takes from the reserve, it throws or fails with EMFILE. */
export function outsideReserve<S extends Socket>(connect: () => S): S {
  reserveStart ??= readReserveStart();
  // This look costs two system calls, but spares the server a connection that is closed at once.
  if (hasRunOut && lowestFree() >= reserveStart) throw tooManyFiles();
  const socket = connect();
  // Node opens the descriptor in its own callback for the next tick, just before this one.
  process.nextTick(() => {
    const descriptor = (socket as { _handle?: { fd: number } | null })._handle?.fd ?? -1;
    if (descriptor < reserveStart!) return;
    hasRunOut = true;
    socket.destroy(tooManyFiles());
  });
  return socket;
}

/** For work that can wait, where there is no reserve or a script's own files have taken it. */
export function hasFreeDescriptors(count: number): boolean {
  const opened: number[] = [];
  try {
    while (opened.length < count) opened.push(openSync(devNull, 'r'));
    return true;
  } catch {
    return false;
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}
