import { now } from '../base/clock.ts';
import { ExitCode } from '../base/failure.ts';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** npm and npx pass on a Ctrl-C that the terminal has already delivered. Within this many ms, two signals are one. */
const ECHO = 25;

/** Calls `stop` at the first Ctrl-C or SIGTERM, and exits at the second. Returns a function that stops listening. */
export function onInterrupt(stop: (signal: string) => void): () => void {
  let firstAt: number | undefined;
  const listener = (signal: string): void => {
    if (firstAt === undefined) {
      firstAt = now();
      stop(signal);
    } else if (now() - firstAt > ECHO) process.exit(ExitCode.interrupted);
  };
  for (const signal of SIGNALS) process.on(signal, listener);
  return () => {
    for (const signal of SIGNALS) process.off(signal, listener);
  };
}
