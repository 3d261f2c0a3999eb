import { node } from '../../runtime/node/state.ts';
import { ScriptPromise } from '../../runtime/promise.ts';
import { Cell } from '../../runtime/promise-cell.ts';
import { runningVU } from '../../runtime/vu.ts';
import { readArguments } from './arguments.ts';
import { FetchCall } from './fetch-call.ts';

/** The standard `fetch`, on our HTTP client. As there, a wrong argument rejects. */
export function fetch(input: unknown, init?: unknown): ScriptPromise {
  const vu = runningVU('fetch()');
  const cell = new Cell();
  // The body is one of Node's streams.
  node.mayCallBack = true;
  try {
    new FetchCall(vu, readArguments(vu, input, init), cell);
  } catch (error) {
    cell.reject(error);
  }
  return new ScriptPromise(cell);
}

// Node loads these classes when they are first read, which would otherwise be in the middle of the first request.
void new Response('');
