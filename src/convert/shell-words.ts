import { isUtf8 } from 'node:buffer';
import { invalid } from '../base/failure.ts';

/** Gives what stands for a shell's variable. */
export type Expand = (name: string) => string;

const NAMED: Record<string, string> = { n: '\n', r: '\r', t: '\t', a: '\x07', b: '\b', e: '\x1b', f: '\f', v: '\v' };

/** Collects commands, each a list of words. */
class Commands {
  private readonly commands: string[][] = [[]];
  private word: string | undefined;

  get isBetweenWords(): boolean {
    return this.word === undefined;
  }

  add(text: string): void {
    this.word = (this.word ?? '') + text;
  }

  endWord(): void {
    if (this.word !== undefined) this.commands.at(-1)!.push(this.word);
    this.word = undefined;
  }

  endCommand(): void {
    this.endWord();
    this.commands.push([]);
  }

  finish(): string[][] {
    this.endWord();
    return this.commands.filter((words) => words.length > 0);
  }
}

/** A byte that is no part of UTF-8 stands in a word as half of a surrogate pair, which no text holds. */
const RAW_BYTE_BASE = 0xdc00;
const RAW_BYTES = /([\udc80-\udcff])/gu;

export const bytesOf = (word: string): Buffer =>
  Buffer.concat(
    word
      .split(RAW_BYTES)
      .map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0) - RAW_BYTE_BASE) : Buffer.from(piece))),
  );

/** Firefox writes the letters of Latin-1 as such bytes. */
export const asLatin1 = (word: string): string =>
  word.replace(RAW_BYTES, (byte) => String.fromCharCode(byte.charCodeAt(0) - RAW_BYTE_BASE));

/** The inside of `$'...'`. */
function ansiC(text: string): string {
  const escapes = /((?:\\x[\da-fA-F]{1,2}|\\[0-7]{1,3})+)|\\u([\da-fA-F]{1,4})|\\(.)/gs;
  return text.replace(escapes, (whole, run?: string, unit?: string, other = '') => {
    if (unit !== undefined) return String.fromCharCode(Number.parseInt(unit, 16));
    if (run === undefined) return NAMED[other] ?? (/['"\\?]/.test(other) ? other : whole);
    const codes = run.split('\\').slice(1);
    const bytes = Buffer.from(codes.map((code) => Number.parseInt(code.replace('x', ''), code[0] === 'x' ? 16 : 8)));
    if (isUtf8(bytes)) return bytes.toString();
    return [...bytes].map((byte) => String.fromCharCode(byte < 0x80 ? byte : RAW_BYTE_BASE + byte)).join('');
  });
}

/** Splits text as a POSIX shell would, but runs nothing. */
export function posixCommands(text: string, file: string, expand: Expand): string[][] {
  const commands = new Commands();
  let at = 0;
  const fail = (problem: string): never => {
    throw invalid(`${file}:${text.slice(0, at).split('\n').length}: ${problem}`);
  };
  const take = (pattern: RegExp): string[] | undefined => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match !== null) at = pattern.lastIndex;
    return match ?? undefined;
  };
  /** Moves past the closing quote, and returns what lies before it. */
  const quotedBy = (quote: string, opening: number, hasEscapes: boolean): string => {
    let end = at + opening;
    while (end < text.length && text[end] !== quote) end += hasEscapes && text[end] === '\\' ? 2 : 1;
    if (end >= text.length) fail(`the quote ${quote} is not closed. Copy the whole command.`);
    const inside = text.slice(at + opening, end);
    at = end + 1;
    return inside;
  };
  const expanded = (piece: string, escapes: RegExp): string =>
    piece.replace(
      /\\(.)|\$\{(\w+)\}|\$([a-z_]\w*)|\$[({]|`/gis,
      (whole, escaped?: string, braced?: string, bare?: string) => {
        if (escaped !== undefined) return escaped === '\n' ? '' : escapes.test(escaped) ? escaped : whole;
        const name = braced ?? bare;
        return name === undefined
          ? fail(`${whole} needs a shell to run it. Put a variable or the value there.`)
          : expand(name);
      },
    );

  while (at < text.length) {
    // Blanks after a backslash come from copying out of a web page.
    if (take(/\\[ \t]*(\n|$)/y)) continue;
    if (take(/[^\S\n]+/y)) commands.endWord();
    else if (take(/[\n;&|]+/y)) commands.endCommand();
    else if (commands.isBetweenWords && take(/#.*|\d?>>?(&\d|[ \t]*[^\s;&|]+)/y)) continue;
    else if (text[at] === "'") commands.add(quotedBy("'", 1, false));
    else if (text[at] === '"') commands.add(expanded(quotedBy('"', 1, true), /["\\$`]/));
    else if (text.startsWith("$'", at)) commands.add(ansiC(quotedBy("'", 2, true)));
    // An ampersand inside a word is a query that nobody has quoted.
    else commands.add(expanded(take(/\\.|\$(?:\{\w+\}|\w+|[({])?|(?:[^\s'"\\;&|$]|&(?=\w))+/sy)![0]!, /./s));
  }
  return commands.finish();
}

/** What cmd.exe hands to programs: lines without their carets. */
function cmdLines(text: string, expand: Expand): string[] {
  const lines = [''];
  let isQuoted = false;
  for (const [piece, name] of text.matchAll(/%([a-z_]\w{2,})%|\^[ \t]*\n\n?|\^[^"]|\^"|[^%^"\n&|]+|./gis)) {
    if (!isQuoted && /^[\n&|]$/.test(piece)) lines.push('');
    // In an encoded text such as %E2%80%A6, what lies between two signs starts with two hexadecimal digits.
    else if (name !== undefined && !/^[\da-f]{2}/i.test(name)) lines[lines.length - 1] += expand(name);
    else if (isQuoted || piece[0] !== '^') lines[lines.length - 1] += piece;
    else lines[lines.length - 1] += piece.slice(1).replace(/^[ \t]*\n/, '');
    if (piece === '"' || (isQuoted && piece === '^"')) isQuoted = !isQuoted;
  }
  return lines;
}

/** Splits text as cmd.exe and a Windows program do between them. Browsers double every backslash, which is undone. */
export function cmdCommands(text: string, file: string, expand: Expand): string[][] {
  const commands = new Commands();
  for (const line of cmdLines(text, expand)) {
    let isQuoted = false;
    for (const [piece] of line.matchAll(/\\["\\$`]|"+|\s+|[^\\"\s]+|./gs)) {
      if (piece[0] === '"') {
        // Inside quotes, two quotes stand for one.
        const inner: number = piece.length - (isQuoted ? 0 : 1);
        commands.add('"'.repeat(inner >> 1));
        isQuoted = inner % 2 === 0;
      } else if (!isQuoted && /^\s/.test(piece)) commands.endWord();
      else commands.add(piece.length === 2 && piece[0] === '\\' ? piece[1]! : piece);
    }
    if (isQuoted) throw invalid(`${file}: a quote is not closed. Copy the whole command.`);
    commands.endCommand();
  }
  return commands.finish();
}

/** Whether a command is written for cmd.exe. */
export const isForCmd = (text: string): boolean =>
  /\^[ \t]*\n|\^"/.test(text.replace(/(?<=\s\$?)'[^']*'/g, '')) ||
  (!/\s\$?'|\\\n|\$\{?\w/.test(text) && /curl\.exe|%[A-Z_]{3,}%/.test(text));
