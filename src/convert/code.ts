import { dirname, relative, resolve, sep } from 'node:path';
import type { Variables } from './variables.ts';

const WIDTH = 100;
/** What could end a line, or make code read differently from how it runs. */
const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

const visible = (text: string): string =>
  text.replace(UNSEEN, (character) => ESCAPES[character] ?? `\\u{${character.codePointAt(0)!.toString(16)}}`);

export const quoted = (text: string): string => `'${visible(text.replace(/['\\]/g, '\\$&'))}'`;

export const comment = (text: string): string => `// ${visible(text.replace(/\s+/g, ' ').trim().slice(0, 160))}`;

export const indented = (code: string): string => code.replace(/^(?=.)/gm, '  ');

/** A path from the working folder, as a script must write it to open that file. */
export function pathFrom(script: string, path: string): string {
  const written = relative(dirname(resolve(script)), path)
    .split(sep)
    .join('/');
  return /^(\.\.\/|[a-z]:)/i.test(written) ? written : `./${written}`;
}

/** Items between brackets, on one line if they fit. */
export function bracketed(open: '{' | '[', items: readonly string[]): string {
  const close = open === '{' ? '}' : ']';
  const line = items.join(', ');
  if (line.length > WIDTH - 30 || line.includes('\n')) return `${open}\n${indented(items.join(',\n'))},\n${close}`;
  return open === '{' && line !== '' ? `{ ${line} }` : open + line + close;
}

/** A call with an argument a line, unless all but the inside of the last fit on one. */
export function call(name: string, args: readonly string[]): string {
  const line = `${name}(${args.join(', ')})`;
  const fits = line.split('\n')[0]!.length <= WIDTH && !args.slice(0, -1).join().includes('\n');
  return fits ? line : `${name}(\n${indented(args.join(',\n'))},\n)`;
}

/** Writes values as JavaScript. All text from an input reaches a script through here or through `comment`. */
export class Literals {
  private readonly variables: Variables;

  constructor(variables: Variables) {
    this.variables = variables;
  }

  text(text: string): string {
    const pieces = this.variables.split(text);
    if (pieces.length === 1) return quoted(text);
    if (pieces.length === 3 && pieces[0] === '' && pieces[2] === '') return pieces[1]!;
    const written = pieces.map((piece, index) =>
      index % 2 === 0 ? visible(piece.replace(/[`\\]|\$(?=\{)/g, '\\$&')) : `\${${piece}}`,
    );
    return `\`${written.join('')}\``;
  }

  property(key: string, value: unknown): string {
    // Written plainly, `__proto__` would set the object's prototype.
    if (key === '__proto__' || this.variables.has(key)) return `[${this.text(key)}]: ${this.value(value)}`;
    const [name, code] = [/^[a-z_$][\w$]*$/i.test(key) ? key : quoted(key), this.value(value)];
    return name === key && code === key && typeof value === 'string' ? key : `${name}: ${code}`;
  }

  value(value: unknown): string {
    if (typeof value === 'string') return this.text(value);
    if (typeof value !== 'object' || value === null) return String(value);
    if (Array.isArray(value))
      return bracketed(
        '[',
        value.map((each) => this.value(each)),
      );
    return bracketed(
      '{',
      Object.entries(value).map(([key, each]) => this.property(key, each)),
    );
  }
}
