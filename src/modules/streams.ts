import { readFileSync } from 'node:fs';
import { compileFunction } from 'node:vm';
import { packageFile } from '../base/packages.ts';
import { ScriptPromise, toPromise } from '../runtime/promise.ts';
import { Cell } from '../runtime/promise-cell.ts';
import { drive, type Steps } from '../runtime/suspension.ts';
import { currentVU } from '../runtime/vu.ts';

type Library = typeof import('web-streams-polyfill');
type Constructor = new (...args: never[]) => object;
type Underlying = Record<string, unknown>;

/** Node's streams would call the script back outside its VU's turn. This copy of the standard runs on the script's promises. */
function loadLibrary(): Library {
  const filename = packageFile('web-streams-polyfill/dist/ponyfill.js');
  const queueMicrotask = (run: () => unknown): void => currentVU('A stream').queueJob({ run });
  const scope = { exports: {}, module: {}, Promise: ScriptPromise, queueMicrotask };
  compileFunction(readFileSync(filename, 'utf8'), Object.keys(scope), { filename })(...Object.values(scope));
  return scope.exports as Library;
}

/**
 * The library cannot wait for a callback that blocks. So `start` is called here, once the stream is made, and the
 * others run as promise jobs, on an empty stack.
 */
function* construct(make: (underlying: Underlying) => object, given: Underlying, callbacks: string[]): Steps<object> {
  const started = new Cell();
  let controller: unknown;
  const underlying: Underlying = {
    type: given.type === 'default' ? undefined : given.type,
    start(made: unknown) {
      controller = made;
      return new ScriptPromise(started);
    },
  };
  for (const name of ['start', ...callbacks]) {
    const callback = given[name];
    if (callback === undefined || callback === null) continue;
    if (typeof callback !== 'function') throw new TypeError(`The ${name} of a stream must be a function.`);
    underlying[name] ??= (...args: unknown[]) => toPromise(undefined).then(() => callback.apply(given, args));
  }
  const stream = make(underlying);
  started.resolve(yield (given.start as ((controller: unknown) => unknown) | undefined)?.call(given, controller));
  return stream;
}

function allowingBlocks<Class extends Constructor>(Stream: Class, callbacks: string[]): Class {
  return new Proxy(Stream, {
    construct: (_, [given, strategy], target) =>
      drive(
        construct((underlying) => Reflect.construct(Stream, [underlying, strategy], target), given ?? {}, callbacks),
      ),
  });
}

function create() {
  const library = loadLibrary();
  return {
    ReadableStream: allowingBlocks(library.ReadableStream, ['pull', 'cancel']),
    WritableStream: allowingBlocks(library.WritableStream, ['write', 'close', 'abort']),
    ReadableStreamDefaultReader: library.ReadableStreamDefaultReader,
    WritableStreamDefaultWriter: library.WritableStreamDefaultWriter,
    CountQueuingStrategy: class CountQueuingStrategy extends library.CountQueuingStrategy {
      constructor(options?: { highWaterMark?: number }) {
        super({ highWaterMark: options?.highWaterMark ?? 1 });
      }
    },
  };
}

let instance: ReturnType<typeof create> | undefined;

export function streams(): ReturnType<typeof create> {
  instance ??= create();
  return instance;
}
