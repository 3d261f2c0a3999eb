import { nearest } from '../../base/suggest.ts';
import type { VU } from '../../runtime/vu.ts';

const MAX_KEYS = 100;

/**
 * Makes a check that warns of each key outside `names`, once. k6 passes over them in silence, and the request then goes
 * out without its token or its timeout. `what` names the object, and `hint` is for a key that is no misspelling.
 */
export function strayKeyCheck(what: string, names: readonly string[], hint: string): (vu: VU, given: object) => void {
  const seen = new Set(names);
  return (vu, given) => {
    for (const key in given) {
      if (seen.has(key) || seen.size >= MAX_KEYS || !Object.hasOwn(given, key)) continue;
      seen.add(key);
      const match = nearest(key, names);
      const fix = match === undefined ? hint : `Did you mean "${match}"?`;
      vu.host.warnOnce(`${JSON.stringify(key)} in ${what} is unknown, and is ignored. ${fix}`);
    }
  };
}
