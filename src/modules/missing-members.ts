import { suggestion } from '../base/suggest.ts';

/** What the language, bundlers and `console.log` look for on any object. */
const PROBED = new Set(['then', 'toJSON', '__esModule', 'href', 'inspect']);

/**
 * Makes it an error to read a member that `holder` lacks, where a script would otherwise go on with `undefined`. `holder` is
 * a plain object or the prototype of a base class. Reading the members that it has costs no more than before.
 */
export function refuseMissingMembers<T extends object>(holder: T, label: string): T {
  const refusing = new Proxy(
    {},
    {
      get(plain, name, receiver) {
        if (typeof name === 'symbol' || name in plain || PROBED.has(name)) return Reflect.get(plain, name, receiver);
        const members = Object.getOwnPropertyNames(holder).filter((each) => !['constructor', 'default'].includes(each));
        throw new TypeError(`${label} has no "${name}" in Loadwright.${suggestion(name, members)}`);
      },
    },
  );
  return Object.setPrototypeOf(holder, refusing);
}
