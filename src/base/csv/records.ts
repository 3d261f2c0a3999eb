import { type Lines, MAX_ROW_BYTES } from './lines.ts';

/** Excel's way of naming the delimiter, on the first line. */
const SEP_LINE = /^"?sep=(.)"?[,;\t]*$/i;

export const declaredDelimiter = (firstLine: string | undefined): string | undefined =>
  SEP_LINE.exec(firstLine ?? '')?.[1];

export interface RecordOptions {
  /** Allows spaces around a quoted field, and keeps the quotes of a field that goes on after its closing quote. */
  lenient?: boolean;
}

/** Splits lines into fields, by RFC 4180. A line break inside quotes becomes LF. */
export class RecordReader {
  /** The line on which the last record began. */
  line = 1;
  /** Whether a quote has stood in a field that did not begin with one, which hints at a wrong delimiter. */
  sawStrayQuote = false;
  private readonly lines: Lines;
  private readonly delimiter: string;
  private readonly lenient: boolean;

  constructor(lines: Lines, delimiter: string, { lenient = false }: RecordOptions = {}) {
    this.lines = lines;
    this.delimiter = delimiter;
    this.lenient = lenient;
  }

  /** Passes over blank lines, and over the rows of bare delimiters that spreadsheets leave. */
  next(): string[] | undefined {
    for (let line = this.lines.next(); line !== undefined; line = this.lines.next()) {
      this.line = this.lines.number;
      if (this.line === 1 && declaredDelimiter(line) !== undefined) continue;
      if (line.includes('"')) return this.splitQuoted(line);
      const fields = line.split(this.delimiter);
      // Ctrl-Z ends a file that was joined with `copy` on Windows.
      if (line !== '\x1a' && fields.some((field) => field.trim() !== '')) return fields;
    }
    return undefined;
  }

  fault(problem: string): Error {
    return new SyntaxError(`${this.lines.name}:${this.line}: ${problem}`);
  }

  private untilDelimiter(line: string, start: number): string {
    const end = line.indexOf(this.delimiter, start);
    return line.slice(start, end < 0 ? undefined : end);
  }

  private skipPadding(line: string, start: number): number {
    let at = start;
    while (this.lenient && line[at] !== this.delimiter && /\s/.test(line[at] ?? '')) at++;
    return at;
  }

  private splitQuoted(first: string): string[] {
    const { delimiter } = this;
    const fields: string[] = [];
    let line = first;
    for (let at = 0; ; at += delimiter.length) {
      let field = '';
      const start = this.skipPadding(line, at);
      if (line[start] === '"') {
        for (at = start + 1; ; ) {
          const quote = line.indexOf('"', at);
          if (quote < 0) {
            field += `${line.slice(at)}\n`;
            const next = field.length > MAX_ROW_BYTES ? undefined : this.lines.next();
            if (next === undefined) throw this.fault('a quote is opened here and never closed.');
            [line, at] = [next, 0];
            continue;
          }
          field += line.slice(at, quote);
          at = quote + 1;
          if (line[at] !== '"') break;
          field += line[at++];
        }
        const rest = this.untilDelimiter(line, at);
        if (rest !== '' && !this.lenient)
          throw this.fault(
            `field ${fields.length + 1} goes on after its closing quote. Write a quote inside quotes as "".`,
          );
        if (rest.trim() !== '') field = `"${field}"${rest}`;
        at += rest.length;
      } else {
        field = this.untilDelimiter(line, at);
        at += field.length;
        this.sawStrayQuote ||= field.includes('"');
      }
      fields.push(field);
      if (at >= line.length) return fields;
    }
  }
}
