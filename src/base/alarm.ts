import { MAX_TIMER_DELAY, now } from './clock.ts';

/**
 * A reusable timer that never rings early. All alarms of a thread share one heap and one Node timer, so setting and
 * clearing one for each request allocates nothing. Alarms due at the same time ring in the order they were set.
 */
export class Alarm {
  at = Number.POSITIVE_INFINITY;
  order = 0;
  /** Position in the heap, or -1. */
  index = -1;
  readonly ring: () => void;

  constructor(ring: () => void) {
    this.ring = ring;
  }

  set(at: number): void {
    this.clear();
    this.at = at;
    this.order = nextOrder++;
    siftUp(this, heap.length);
    if (at < timerAt) arm();
  }

  clear(): void {
    const { index } = this;
    if (index < 0) return;
    this.index = -1;
    const last = heap.pop()!;
    if (last === this) return;
    siftUp(last, index);
    if (last.index === index) siftDown(last, index);
  }
}

/** Milliseconds by which a timer is late only if the whole process has stood still. */
const SUSPENSION = 1000;

const heap: Alarm[] = [];
let nextOrder = 0;
let timer: NodeJS.Timeout | undefined;
let timerAt = Number.POSITIVE_INFINITY;

/** Rings what is due at `time`. An alarm that is set meanwhile waits for the next call, so that this one ends. */
export function ringDueAlarms(time: number): void {
  const firstNew = nextOrder;
  for (let alarm = heap[0]; alarm !== undefined && alarm.at <= time && alarm.order < firstNew; alarm = heap[0]) {
    alarm.clear();
    alarm.ring();
  }
}

function arm(): void {
  clearTimeout(timer);
  timerAt = heap[0]?.at ?? Number.POSITIVE_INFINITY;
  if (heap.length > 0) timer = setTimeout(onTimer, Math.min(Math.max(1, Math.round(timerAt - now())), MAX_TIMER_DELAY));
}

function onTimer(): void {
  // After a suspension, the answers that lie in the sockets come before the deadlines that have passed meanwhile.
  if (now() - timerAt > SUSPENSION) setImmediate(ringAndArm);
  else ringAndArm();
}

function ringAndArm(): void {
  // Keeps the alarms that are set while ringing from arming the timer one by one.
  timerAt = Number.NEGATIVE_INFINITY;
  try {
    ringDueAlarms(now());
  } finally {
    arm();
  }
}

const before = (a: Alarm, b: Alarm): boolean => a.at < b.at || (a.at === b.at && a.order < b.order);

function place(alarm: Alarm, index: number): void {
  heap[index] = alarm;
  alarm.index = index;
}

function siftUp(alarm: Alarm, from: number): void {
  let index = from;
  while (index > 0) {
    const parent = (index - 1) >> 1;
    if (!before(alarm, heap[parent]!)) break;
    place(heap[parent]!, index);
    index = parent;
  }
  place(alarm, index);
}

function siftDown(alarm: Alarm, from: number): void {
  let index = from;
  for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
    if (child + 1 < heap.length && before(heap[child + 1]!, heap[child]!)) child++;
    if (!before(heap[child]!, alarm)) break;
    place(heap[child]!, index);
    index = child;
  }
  place(alarm, index);
}
