import type { Step } from './path.ts';

// Finds one value in JSON text without building the rest. It still checks all of the text, because what is not JSON has
// no parts, and of two equal keys the last counts. Regular expressions do that three times as fast as a loop.

const SPACE = String.raw`[ \t\n\r]*`;
const PLAIN_TEXT = String.raw`[^"\\\0-\x1f]*`;
const STRING = String.raw`"${PLAIN_TEXT}(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})${PLAIN_TEXT})*"`;
const SCALAR = String.raw`${STRING}|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null`;

// A member of an array or an object, up to the next one or to the end.
const item = (depth: number): string => String.raw`(?:${value(depth)}${SPACE}(?:,${SPACE}(?![\s\]])|(?=\])))`;
const pair = (depth: number): string =>
  String.raw`(?:${STRING}${SPACE}:${SPACE}${value(depth)}${SPACE}(?:,${SPACE}(?=")|(?=\})))`;

/** A value that nests no deeper than this. Each level doubles the pattern, and the time to compile it. */
const value = (depth: number): string =>
  depth === 0
    ? `(?:${SCALAR})`
    : String.raw`(?:${SCALAR}|\{${SPACE}${pair(depth - 1)}*\}|\[${SPACE}${item(depth - 1)}*\])`;

// Runs of shallow members. The limit keeps small what the matcher remembers for going back.
const ITEMS = new RegExp(`${item(2)}{1,500}`, 'y');
const PAIRS = new RegExp(`${pair(2)}{1,500}`, 'y');
const ONE_SCALAR = new RegExp(SCALAR, 'y');
const KEY = new RegExp(STRING, 'y');

const [OPEN_ARRAY, OPEN_OBJECT, COMMA, COLON, BACKSLASH] = [0x5b, 0x7b, 0x2c, 0x3a, 0x5c];
/** From an opening bracket or brace to its closing one. */
const TO_CLOSE = 2;

/** The text is not JSON, or is too deep or too long for a scan. */
export const UNDECIDED = Symbol('undecided');

/** A step of a path, as it applies to an object and to an array. `counts` asks for the length of an array. */
export interface Turn {
  key: string;
  index: number;
  counts: boolean;
}

/** Undefined unless the path is only keys and indexes, with perhaps a `#` at the end. */
export function routeOf(steps: readonly Step[]): Turn[] | undefined {
  const route: Turn[] = [];
  for (const step of steps) {
    if (step.kind === 'key' && step.pattern === undefined)
      route.push({ key: step.key, index: /^\d+$/.test(step.key) ? Number(step.key) : -1, counts: false });
    else if (step.kind === 'each' && step === steps.at(-1)) route.push({ key: '#', index: -1, counts: true });
    else return undefined;
  }
  return route;
}

class Scan {
  /** The JSON text of the answer so far. */
  found: string | undefined;
  at = 0;
  private readonly text: string;
  private readonly route: readonly Turn[];

  constructor(text: string, route: readonly Turn[]) {
    this.text = text;
    this.route = route;
  }

  /** Moves to the next character that is not a space, and returns it. */
  peek(): number {
    const { text } = this;
    for (; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code !== 0x20 && code !== 0x0a && code !== 0x0d && code !== 0x09) return code;
    }
    return -1;
  }

  /** Passes the value to which this many turns of the route have led. Like the others, it is false at a fault. */
  follow(turns: number): boolean {
    this.found = undefined;
    const first = this.peek();
    if (turns < this.route.length && (first === OPEN_ARRAY || first === OPEN_OBJECT)) return this.members(turns);
    const start = this.at;
    if (!this.skip()) return false;
    if (turns === this.route.length) this.found = this.text.slice(start, this.at);
    return true;
  }

  private skip(): boolean {
    const first = this.peek();
    return first === OPEN_ARRAY || first === OPEN_OBJECT ? this.members(-1) : this.match(ONE_SCALAR);
  }

  /** Passes an array or an object. `turns` is -1 off the route. */
  private members(turns: number): boolean {
    const turn = turns < 0 ? undefined : this.route[turns];
    const open = this.text.charCodeAt(this.at++);
    let count = 0;
    if (this.peek() !== open + TO_CLOSE) {
      do {
        this.peek();
        const isOffRoute = turn === undefined || (open === OPEN_ARRAY && count > turn.index && !turn.counts);
        if (isOffRoute && this.match(open === OPEN_ARRAY ? ITEMS : PAIRS) && this.peek() === open + TO_CLOSE) break;
        let isWanted = count++ === turn?.index;
        if (open === OPEN_OBJECT) {
          const start = this.at;
          if (!this.match(KEY)) return false;
          isWanted = turn !== undefined && this.isKey(start, turn.key);
          if (!this.take(COLON)) return false;
        }
        if (!(isWanted ? this.follow(turns + 1) : this.skip())) return false;
      } while (this.take(COMMA));
    }
    if (turn?.counts && open === OPEN_ARRAY) this.found = String(count);
    return this.take(open + TO_CLOSE);
  }

  /** Whether the string that was just passed, from its opening quote at `start`, is this key. */
  private isKey(start: number, key: string): boolean {
    const { text, at } = this;
    for (let index = 0; start + index + 2 < at; index++) {
      const code = text.charCodeAt(start + index + 1);
      if (code === BACKSLASH) return JSON.parse(text.slice(start, at)) === key;
      if (index === key.length || code !== key.charCodeAt(index)) return false;
    }
    return at - start - 2 === key.length;
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  private take(code: number): boolean {
    if (this.peek() !== code) return false;
    this.at++;
    return true;
  }
}

/** What the route selects in the text: undefined if nothing is there, or `UNDECIDED`. */
export function scanJson(text: string, route: readonly Turn[]): unknown {
  const scan = new Scan(text, route);
  try {
    if (!scan.follow(0) || scan.peek() !== -1) return UNDECIDED;
  } catch (error) {
    // The call stack, or that of the regular expression, is full.
    if (error instanceof RangeError) return UNDECIDED;
    throw error;
  }
  return scan.found === undefined ? undefined : JSON.parse(scan.found);
}
