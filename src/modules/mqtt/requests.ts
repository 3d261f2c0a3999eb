import { Alarm } from '../../base/alarm.ts';
import type { TimedRequest } from '../sockets/timed-request.ts';

export const NO_ANSWER = 'mqtt: the broker did not answer in time';

const MAX_ID = 0xffff;

interface Waiting {
  request: TimedRequest;
  alarm: Alarm;
  resolve(): void;
  reject(error: Error): void;
}

/** The requests of a connection that are under way, by their packet identifier. */
export class Requests {
  private readonly waiting = new Map<number, Waiting>();
  private readonly onEmpty: () => void;
  private lastId = 0;

  constructor(onEmpty: () => void) {
    this.onEmpty = onEmpty;
  }

  get size(): number {
    return this.waiting.size;
  }

  /** Calls `send` with a free identifier. Settles when the request has ended, unless it is cancelled. */
  add(request: TimedRequest, timeout: number, send: (id: number) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.size === MAX_ID) throw refused(request, `mqtt: ${MAX_ID} requests are under way already`);
      do this.lastId = (this.lastId % MAX_ID) + 1;
      while (this.waiting.has(this.lastId));
      const id = this.lastId;
      const alarm = new Alarm(() => this.end(id, NO_ANSWER));
      send(id);
      alarm.set(request.startedAt + timeout);
      this.waiting.set(id, { request, alarm, resolve, reject });
    });
  }

  get(id: number): TimedRequest | undefined {
    return this.waiting.get(id)?.request;
  }

  end(id: number, error?: string, time?: number): void {
    const found = this.waiting.get(id);
    if (found === undefined) return;
    this.waiting.delete(id);
    found.alarm.clear();
    if (error === NO_ANSWER) found.request.timeOut(error);
    else found.request.finish(error, time);
    if (error === undefined) found.resolve();
    else found.reject(new Error(error));
    if (this.size === 0) this.onEmpty();
  }

  failAll(error: string): void {
    for (const id of this.waiting.keys()) this.end(id, error);
  }

  cancelAll(): void {
    for (const { request, alarm } of this.waiting.values()) {
      alarm.clear();
      request.cancel();
    }
    this.waiting.clear();
  }
}

/** Ends a request that could not be sent. */
export function refused(request: TimedRequest, error: string): Error {
  request.judge(error);
  return new Error(error);
}
