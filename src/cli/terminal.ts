import { streamQueue } from '../base/write-queue.ts';
import { COLOURED, PLAIN, type Style } from '../render/style.ts';

const ESC = '\u001b[';
/** Nothing can be laid out in a narrower window. */
const MIN_WIDTH = 30;

export const isLive = (stream: NodeJS.WriteStream): boolean => stream.isTTY === true && process.env.TERM !== 'dumb';

/** Owns standard output and error. What is written through it goes above the live progress lines. */
export class Terminal {
  noColor = false;
  private live: readonly string[] = [];

  style(stream: NodeJS.WriteStream): Style {
    const width = (stream.isTTY && stream.columns) || Number(process.env.COLUMNS);
    return { ...(this.hasColours(stream) ? COLOURED : PLAIN), ...(width >= MIN_WIDTH && { width }) };
  }

  hasColours(stream: NodeJS.WriteStream): boolean {
    return isLive(stream) && !this.noColor && !process.env.NO_COLOR;
  }

  /** Whether the reader of a stream is so far behind that only what matters should be written. */
  isFull(stream: NodeJS.WriteStream): boolean {
    return streamQueue(stream).isFull;
  }

  write(stream: NodeJS.WriteStream, content: string | Uint8Array): void {
    const { live } = this;
    const disturbs = live.length > 0 && stream.isTTY;
    if (disturbs) this.showLive([]);
    streamQueue(stream).write(content);
    if (disturbs) this.showLive(live);
  }

  /** Replaces the live lines. They are drawn with wrapping off, so each takes one row however narrow the window. */
  showLive(lines: readonly string[]): void {
    const erase = this.live.length > 0 ? `${ESC}${this.live.length}F${ESC}J` : '';
    this.live = lines.slice(0, Math.max(1, (process.stdout.rows || 24) - 1));
    const draw = this.live.length > 0 ? `${ESC}?7l${this.live.join('\n')}\n${ESC}?7h` : '';
    if (erase + draw !== '') streamQueue(process.stdout).write(erase + draw);
  }
}
