import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import type { Cell } from '../promise-cell.ts';
import type { Strand } from '../strand.ts';
import { node } from './state.ts';

/** How long a VU that has no connection open waits for a callback. */
const CALLBACK_TIMEOUT = 60_000;

/** Prolongs an activity that has nothing left to do but whose promise is pending: a callback from Node may yet settle it. */
export class CallbackWait {
  private readonly alarm: Alarm;
  private isOver = false;

  constructor(strand: Strand, cell: Cell) {
    const run = (): void => {
      if (this.isOver) return;
      this.isOver = true;
      if (cell.state === 'rejected') throw cell.value;
    };
    this.alarm = new Alarm(() => (node.clients?.hasOpenSockets(strand) ? this.goesOn() : strand.queueEvent({ run })));
    cell.subscribe({ strand, run });
  }

  /** To be asked whenever the VU falls idle. The time limit starts anew. */
  goesOn(): boolean {
    if (this.isOver) return false;
    this.alarm.set(now() + CALLBACK_TIMEOUT);
    return true;
  }

  /** The VU has something to do, which does not count towards the limit. */
  pause(): void {
    this.alarm.clear();
  }

  cancel(): void {
    this.isOver = true;
    this.pause();
  }
}
