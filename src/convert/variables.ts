import { randomBytes } from 'node:crypto';

/** Names that the script, the language or the system's environment has other uses for. */
const TAKEN =
  /^(\d.*|BASE_URL(_\d+)?|HEADERS|MISSING_VALUES|WRITES|FILE_\d+|JSON|URL|PWD|PATH|HOME|USER|USERNAME|SESSIONNAME|K6_.*)$/;

export interface Input {
  /** In `__ENV`. */
  variable: string;
  /** In the script. */
  name: string;
  /** What to set it to. */
  meaning: string;
  /** It is needed only with `-e WRITES=true`. */
  isForWrites?: boolean;
}

/**
 * The values that a script gets when it runs. Until it is written, each is a mark inside ordinary text. A mark is
 * letters and digits, so it survives any encoding, and random, so no input can hold one.
 */
export class Variables {
  readonly inputs: Input[] = [];
  private readonly prefix = `lw${randomBytes(8).toString('hex')}x`;
  private readonly pattern = new RegExp(`${this.prefix}(\\d+)x`, 'g');
  private readonly expressions: string[] = [];
  private readonly names = new Set<string>();
  private readonly byKey = new Map<string, string>();

  /** A mark for an expression of the script. */
  mark(expression: string): string {
    if (!this.expressions.includes(expression)) this.expressions.push(expression);
    return `${this.prefix}${this.expressions.indexOf(expression)}x`;
  }

  /** A name that is not in use yet. */
  unique(wanted: string): string {
    let name = wanted;
    for (let number = 2; this.names.has(name); number++) name = `${wanted}_${number}`;
    this.names.add(name);
    return name;
  }

  /** A name in capitals for a label, which serves in `__ENV` too. */
  constant(label: string): string {
    const words = label.replace(/([a-z\d])([A-Z])/g, '$1_$2').match(/[a-z\d]+/gi) ?? ['SECRET'];
    const wanted = words.join('_').toUpperCase().replace(/^X_/, '').slice(0, 60);
    return this.unique(TAKEN.test(wanted) ? `API_${wanted}` : wanted);
  }

  /** The mark of a variable that the user must set. The same `key` gives the same variable. */
  input(key: string, label: string, meaning: string, variable?: string): string {
    if (!this.byKey.has(key)) {
      const name = this.constant(label);
      this.inputs.push({ variable: variable ?? name, name, meaning });
      this.byKey.set(key, this.mark(name));
    }
    return this.byKey.get(key)!;
  }

  /** Notes which inputs only writes need, given the text of all other requests. */
  reserveForWrites(reads: string): void {
    const used = new Set(this.split(reads).flatMap((piece, index) => (index % 2 === 0 ? [] : piece.split(/\W+/))));
    for (const input of this.inputs.filter(({ name }) => !used.has(name)))
      Object.assign(input, { isForWrites: true, meaning: `${input.meaning} (only with WRITES)` });
  }

  /** Text and expressions in turn, starting and ending with text. */
  split(text: string): string[] {
    return text.split(this.pattern).map((piece, index) => (index % 2 === 0 ? piece : this.expressions[Number(piece)]!));
  }

  /** Whether any expression starts so. */
  uses(start: string): boolean {
    return this.expressions.some((expression) => expression.startsWith(start));
  }

  has(text: string): boolean {
    return text.includes(this.prefix);
  }

  /** Passes each of the text's variables through a function of the script. */
  wrap(text: string, call: (expression: string) => string): string {
    return text.replace(this.pattern, (_, index) => this.mark(call(this.expressions[Number(index)]!)));
  }

  inUrl(text: string): string {
    return this.wrap(text, (expression) => `encodeURIComponent(${expression})`);
  }

  /** For people to read. */
  shown(text: string): string {
    return this.split(text)
      .map((piece, index) => (index % 2 === 0 ? piece : `{${piece.replace(/^encodeURIComponent\((.*)\)$/, '$1')}}`))
      .join('');
  }
}
