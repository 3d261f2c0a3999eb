import { MAX_TIMER_DELAY } from '../base/clock.ts';
import { positiveDuration, type Reader } from './readers.ts';

/** A duration for a timer. Node would fire a longer one at once. */
export const interval: Reader<number> = (value, path) => Math.min(positiveDuration(value, path), MAX_TIMER_DELAY);
