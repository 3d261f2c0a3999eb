// A built-in cannot wait for a callback that blocks, so each one that takes a callback needs a suspendable version, or a
// line in docs/compatibility.md. A newer Node brings more of them: these tests find them by trying every built-in.
import { readFileSync } from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CALLBACK_POSITIONS } from '../../src/compiler/analysis/calls.ts';
import { LANGUAGE_GLOBALS } from '../../src/program/global-names.ts';
import { ScriptPromise } from '../../src/runtime/promise.ts';
import { suspendable } from '../../src/runtime/suspendable-builtins/index.ts';

/** These hand the callback's result straight back, so a suspension passes through them. */
const TRANSPARENT = ['Function.prototype.apply', 'Function.prototype.call', 'Reflect.apply', 'Reflect.construct'];
/** These only keep the function. The compiler deals with the place that calls it. */
const KEEPING = /^(Object\.prototype\.__define[GS]etter__|Function\.prototype\.bind)$/;

const TypedArray = Object.getPrototypeOf(Int8Array);
const RECEIVERS = {
  Array: () => [2, 1],
  TypedArray: () => Int8Array.of(2, 1),
  String: () => 'a',
  Map: () => new Map([[1, 1]]),
  Set: () => new Set([1]),
  Iterator: () => [2, 1].values(),
  URLSearchParams: () => new URLSearchParams('a=1'),
};
const OTHER_ARGUMENTS = [() => [2, 1], () => 'a', () => '[1]', () => ({})];

const attempt = (work) => {
  try {
    return { value: work() };
  } catch (error) {
    return { error };
  }
};

/** Every static and prototype method of the language's globals, with a way to make its `this`. */
function* builtIns() {
  const globals = [...LANGUAGE_GLOBALS].map((name) => [name, globalThis[name]]);
  for (const [name, owner] of [...globals, ['TypedArray', TypedArray], ['URLSearchParams', URLSearchParams]]) {
    if (Object(owner) !== owner) continue;
    const instance = RECEIVERS[name] ?? (() => attempt(() => new owner()).value);
    for (const [prefix, holder, self] of [
      [name, owner, () => (owner === TypedArray ? Int8Array : owner)],
      [`${name}.prototype`, owner.prototype ?? {}, instance],
    ]) {
      for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder)))
        if (typeof value === 'function' && key !== 'constructor') yield { path: `${prefix}.${key}`, key, value, self };
    }
  }
}

/** It does if it calls a function that it is given, or accepts a function where it refuses anything else for not being one. */
async function takesCallback({ value: method, self }) {
  let isCalled = false;
  const callback = () => {
    isCalled = true;
    return [1];
  };
  for (const before of [[], ...OTHER_ARGUMENTS.map((make) => [make])]) {
    const call = (last) => {
      const outcome = attempt(() => method.apply(self(), [...before.map((make) => make()), last]));
      if (outcome.value instanceof Promise) outcome.value.catch(() => {});
      return outcome;
    };
    const refusal = String(call(1).error);
    if (!('error' in call(callback)) && /not a function|callable|expecting function/i.test(refusal)) return true;
  }
  await turn();
  return isCalled;
}

test('each built-in that takes a callback can wait for it, or is listed as one that cannot', async () => {
  const page = readFileSync(new URL('../../docs/compatibility.md', import.meta.url), 'utf8');
  const isListed = (path) => page.includes(`\`${path}\``) || page.includes(`\`${path.replace(/\w+$/, '*')}\``);
  const found = [];
  for (const builtIn of builtIns()) if (await takesCallback(builtIn)) found.push(builtIn);
  expect(found.map(({ path }) => path)).toEqual(expect.arrayContaining(['Array.prototype.sort', 'JSON.parse']));

  const isHandled = ({ value, key }) => suspendable(value) !== value && CALLBACK_POSITIONS.has(key);
  const others = found.filter((builtIn) => !isHandled(builtIn)).map(({ path }) => path);
  expect(others.filter((path) => !TRANSPARENT.includes(path) && !KEEPING.test(path) && !isListed(path))).toEqual([]);
});

test("the script's Promise has every member of the host's", () => {
  expect(Reflect.ownKeys(ScriptPromise)).toEqual(expect.arrayContaining(Reflect.ownKeys(Promise)));
  expect(Reflect.ownKeys(ScriptPromise.prototype)).toEqual(expect.arrayContaining(Reflect.ownKeys(Promise.prototype)));
});
