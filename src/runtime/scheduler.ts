import { ringDueAlarms } from '../base/alarm.ts';
import { lastReading, now } from '../base/clock.ts';
import { Queue } from '../base/queue.ts';
import { arrivalClock } from '../net/socket/arrival-clock.ts';
import { stack } from './suspension.ts';

export interface Task {
  /** Does the work. True asks to be called again one microtask later, with no other task in between. */
  step(): boolean;
}

/**
 * Milliseconds for which tasks run before the sockets are polled again. A response that arrives meanwhile is read
 * late by up to this much, plus the length of the task that is running when the slice ends.
 */
const SLICE = 0.5;

const ready = new Queue<Task>();
const settled = Promise.resolve();
let draining = false;
let sliceEnd = 0;
let nextSlice: NodeJS.Immediate | undefined;

/** Queues a task. It runs after the event loop has read, and so stamped, every socket that is ready. */
export function schedule(task: Task): void {
  ready.push(task);
  if (draining) return;
  draining = arrivalClock.isSliceDue = true;
  nextSlice = setImmediate(drain);
}

/** Whether a resource of Node's is the one from which the tasks are about to run. */
export const isSlice = (resource: object): boolean => resource === nextSlice;

export const sliceIsOver = (time: number): boolean => time >= sliceEnd;

async function drain(): Promise<void> {
  const start = now();
  sliceEnd = start + SLICE;
  try {
    ringDueAlarms(start);
    for (let task = ready.shift(), count = 1; task !== undefined; task = ready.shift(), count++) {
      while (task.step()) {
        stack.isAwaiting = true;
        await settled;
      }
      // A VU's turn nearly always ends by reading the clock, for a request, a sleep or its iteration.
      if ((count % 8 === 0 ? now() : lastReading()) >= sliceEnd) break;
    }
  } finally {
    draining = arrivalClock.isSliceDue = ready.size > 0;
    arrivalClock.beforePoll();
    if (draining) nextSlice = setImmediate(drain);
  }
}
