import { getHeapStatistics } from 'node:v8';
import { collectAll } from './garbage.ts';

/** What this thread holds, on its heap and in buffers. It collects all garbage first, so it is not for use under load. */
export function liveBytes(): number {
  collectAll();
  const { used_heap_size: heap, external_memory: buffers } = getHeapStatistics();
  return heap + buffers;
}
