import { arrivalClock } from '../net/socket/arrival-clock.ts';
import { KernelStamps } from '../net/socket/kernel-stamps.ts';
import type { Host } from '../runtime/host.ts';

/** Has this worker's answers timed by the kernel, if that can be done and is wanted. */
export function startArrivalClock({ options, log }: Host, worker: number): void {
  if (arrivalClock.isRunning) return;
  const kernel = options.clock === 'auto' ? KernelStamps.open() : '--clock says so';
  const hasKernel = typeof kernel !== 'string';
  arrivalClock.start(hasKernel ? kernel : null);
  const how = hasKernel ? 'the kernel clock, when they arrive' : `the event-loop clock, when they are read: ${kernel}`;
  if (worker === 0) log({ level: 'debug', message: `Answers are timed by ${how}.` });
}
