import type { Tracer } from '../runtime/tracer.ts';
import { post } from './channel.ts';

/** Messages often hold an id, which would make every error a new one. Past these limits they are counted together. */
const MESSAGES_PER_PLACE = 5;
const PLACES = 100;

/** Reports the first exception of each kind in full, and counts the rest. */
export class ErrorTally {
  private readonly tracer: Tracer;
  private readonly messagesByPlace = new Map<string, Set<string>>();
  private readonly reported = new Set<string>();
  private counts = new Map<string, number>();

  constructor(tracer: Tracer) {
    this.tracer = tracer;
  }

  /** An exception that is not `counted` is logged all the same. */
  add(thrown: unknown, counted = true): void {
    let { message, place } = this.tracer.identify(thrown);
    if (!this.messagesByPlace.has(place) && this.messagesByPlace.size >= PLACES) place = '';
    const messages = this.messagesByPlace.get(place) ?? new Set();
    this.messagesByPlace.set(place, messages);
    if (messages.size < MESSAGES_PER_PLACE) messages.add(message);
    const isFolded = !messages.has(message);
    if (isFolded) message = 'further exceptions with other messages';

    const key = `${place} ${message}`;
    if (!this.reported.has(key)) {
      this.reported.add(key);
      post({ type: 'error', key, error: isFolded ? { message, place, detail: '' } : this.tracer.describe(thrown) });
    }
    if (counted) this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
  }

  /** The counts since the last call. */
  take(): [key: string, count: number][] {
    const counts = [...this.counts];
    this.counts = new Map();
    return counts;
  }
}
