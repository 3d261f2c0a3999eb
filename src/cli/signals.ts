import { closeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { now } from '../base/clock.ts';
import { ExitCode } from '../base/failure.ts';
import { allWritten } from '../base/write-queue.ts';
import { onParentStop } from '../child-run/parent.ts';

/** SIGBREAK is Ctrl-Break on Windows, and never comes elsewhere. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGBREAK'] as const;
/** npm and npx pass on a Ctrl-C that the terminal has already delivered. Within this many ms, two signals are one. */
const ECHO = 25;
/** How long a forced exit waits for the reader of the log. */
const LAST_WRITE = 1000;

/** Node would wait at its exit for a write that nobody reads. Only the signal's own action ends the process then. */
async function exitAtOnce(signal: string): Promise<void> {
  if (await Promise.race([allWritten(), delay(LAST_WRITE)])) process.exit(ExitCode.interrupted);
  process.removeAllListeners(signal).kill(process.pid, signal);
}

/**
 * A hang-up means that the terminal has gone, so it stops only a process that has one. That is also how `nohup` is
 * recognised: it takes the terminal away, while Node undoes its order to ignore the signal.
 */
function hangUpListener(stop: () => void): () => void {
  const terminals = [0, 1, 2].filter((descriptor) => isatty(descriptor));
  return () => {
    if (terminals.length === 0) return;
    const gone = terminals.splice(0);
    // As it exits, Node restores the settings of a terminal that is still open, and aborts if that fails.
    process.once('exit', () => {
      for (const descriptor of gone) closeSync(descriptor);
    });
    stop();
  };
}

/**
 * Calls `stop` at the first Ctrl-C or SIGTERM, or when the terminal closes, and exits at the second signal. Returns a
 * function that stops listening.
 */
export function onInterrupt(stop: (signal: string) => void): () => void {
  let firstAt: number | undefined;
  let isStopping = false;
  const stopOnce = (cause: string): void => {
    if (!isStopping) stop(cause);
    isStopping = true;
  };
  const listener = (signal: string): void => {
    if (firstAt === undefined) firstAt = now();
    else if (now() - firstAt > ECHO) void exitAtOnce(signal);
    stopOnce(signal);
  };
  const onHangUp = hangUpListener(() => stopOnce('SIGHUP'));
  for (const signal of SIGNALS) process.on(signal, listener);
  process.on('SIGHUP', onHangUp);
  const leaveParent = onParentStop(() => stopOnce('the program that started it'));
  return () => {
    for (const signal of SIGNALS) process.off(signal, listener);
    process.off('SIGHUP', onHangUp);
    leaveParent();
  };
}
