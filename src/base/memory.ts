import { getHeapStatistics } from 'node:v8';
import { collectAll } from './garbage.ts';

/** What this thread uses, on its heap and in buffers, garbage included. */
export function usedBytes(): number {
  const { used_heap_size: heap, external_memory: buffers } = getHeapStatistics();
  return heap + buffers;
}

/** What this thread holds. It collects all garbage first, so it is not for use under load. */
export function liveBytes(): number {
  collectAll();
  return usedBytes();
}
