import type { Strand } from './strand.ts';
import { stack } from './suspension.ts';

/*
 * `RegExp.$1` and its like tell of the thread's last match, which may be another VU's or one of the runtime's. In a script
 * that reads them, compiled code marks the calls that may match, and each VU keeps what its own have left.
 */

const ALIASES = { $_: 'input', '$&': 'lastMatch', '$+': 'lastParen', '$`': 'leftContext', "$'": 'rightContext' };
const NAMES = [...Object.values(ALIASES), ...Array.from({ length: 9 }, (_, index) => `$${index + 1}`)];
const INPUT = NAMES.indexOf('input');
/** What the thread's `input` is set to, so that it shows whether anything has matched since. */
const NO_MATCH = '\0no match';

const natives = NAMES.map((name) => Object.getOwnPropertyDescriptor(RegExp, name) as Required<PropertyDescriptor>);
const input = natives[INPUT]!;
const matches = new WeakMap<Strand, string[]>();
/** The VU that is in a call that may match. */
let matching: Strand | undefined;

function keepMatch(): void {
  if (matching !== stack.strand || input.get() === NO_MATCH) return;
  matches.set(
    matching,
    natives.map(({ get }) => get()),
  );
  input.set(NO_MATCH);
}

export function beginMatch(): void {
  keepMatch();
  matching = stack.strand;
  input.set(NO_MATCH);
}

export function endMatch(result: unknown): unknown {
  // If an argument has blocked or matched, the call is no longer marked.
  matching = stack.strand;
  if (result !== false && result !== null && result !== -1) keepMatch();
  matching = undefined;
  return result;
}

function ownMatch(): string[] {
  keepMatch();
  if (!matches.has(stack.strand))
    matches.set(
      stack.strand,
      NAMES.map(() => ''),
    );
  return matches.get(stack.strand)!;
}

/** Called before any of its code by a script that may read the last match. */
export function separateMatches(): void {
  for (const key of [...NAMES, ...Object.keys(ALIASES)]) {
    const index = NAMES.indexOf(Reflect.get(ALIASES, key) ?? key);
    Object.defineProperty(RegExp, key, {
      get: () => ownMatch()[index],
      set(value) {
        if (index === INPUT) ownMatch()[index] = `${value}`;
      },
    });
  }
}
