/** Set by the Node API. It stops a test with a message, since on Windows a signal from a program kills at once. */
export const STARTED_BY_PROGRAM = 'LOADWRIGHT_STARTED_BY_PROGRAM';

/** Calls `stop` when the program that started this one asks for that, or has gone. */
export function onParentStop(stop: () => void): () => void {
  if (process.env[STARTED_BY_PROGRAM] === undefined || process.send === undefined) return () => {};
  if (!process.connected) queueMicrotask(stop);
  process.on('message', stop).on('disconnect', stop);
  return () => void process.off('message', stop).off('disconnect', stop);
}
