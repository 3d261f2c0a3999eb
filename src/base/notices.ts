import { format } from 'node:util';

/** The `source` of a notice in the log, which shows each one once. */
export const NOTICE = { source: 'library' };

/**
 * Takes what this thread's libraries, and Node itself, would write straight to standard error, where it would break the
 * log's format. A script's own console is another object. Returns a function that undoes it.
 */
export function catchNotices(take: (message: string) => void): () => void {
  const { warn, error } = console;
  // Node has no listener of its own under --no-warnings.
  const listeners = process.listeners('warning');
  const onWarning = ({ name, message }: Error): void => take(name === 'Warning' ? message : `${name}: ${message}`);
  console.warn = console.error = (...values) => take(format(...values));
  if (listeners.length > 0) process.removeAllListeners('warning').on('warning', onWarning);
  return () => {
    Object.assign(console, { warn, error });
    process.off('warning', onWarning);
    for (const listener of listeners) process.on('warning', listener);
  };
}
