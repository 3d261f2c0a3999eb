import { now } from '../base/clock.ts';
import { ExitCode } from '../base/failure.ts';
import { onParentStop } from '../child-run/parent.ts';

/** SIGBREAK is Ctrl-Break on Windows, and never comes elsewhere. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGBREAK'] as const;
/** npm and npx pass on a Ctrl-C that the terminal has already delivered. Within this many ms, two signals are one. */
const ECHO = 25;

/** Calls `stop` at the first Ctrl-C or SIGTERM, and exits at the second. Returns a function that stops listening. */
export function onInterrupt(stop: (signal: string) => void): () => void {
  let firstAt: number | undefined;
  let isStopping = false;
  const stopOnce = (cause: string): void => {
    if (!isStopping) stop(cause);
    isStopping = true;
  };
  const listener = (signal: string): void => {
    if (firstAt === undefined) firstAt = now();
    else if (now() - firstAt > ECHO) process.exit(ExitCode.interrupted);
    stopOnce(signal);
  };
  for (const signal of SIGNALS) process.on(signal, listener);
  const leaveParent = onParentStop(() => stopOnce('the program that started it'));
  return () => {
    for (const signal of SIGNALS) process.off(signal, listener);
    leaveParent();
  };
}
