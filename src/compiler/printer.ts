import { COPIED, GENERATED, HIDDEN } from '../program/program.ts';

/** Builds the compiled code from stretches of the bundle and new text, and remembers where each came from. */
export class Printer {
  private code = '';
  private readonly segments: number[] = [];
  private readonly source: string;
  /** A stretch that is still growing. Most of a bundle is copied in few pieces. */
  private from = 0;
  private to = 0;

  constructor(source: string) {
    this.source = source;
  }

  get length(): number {
    return this.code.length + this.to - this.from;
  }

  copy(from: number, to: number): void {
    if (from !== this.to) {
      this.flush();
      this.from = from;
    }
    this.to = to;
  }

  /** Without a position, a stack frame that stands in this text is left out of traces. */
  write(text: string, position?: number): void {
    this.flush();
    this.append(text, position ?? 0, position === undefined ? HIDDEN : GENERATED);
  }

  finish(): { code: string; segments: Int32Array } {
    this.flush();
    return { code: this.code, segments: Int32Array.from(this.segments) };
  }

  private flush(): void {
    this.append(this.source.slice(this.from, this.to), this.from, COPIED);
    this.from = this.to;
  }

  private append(text: string, position: number, kind: number): void {
    if (text === '') return;
    this.segments.push(this.code.length, position, kind);
    this.code += text;
  }
}
