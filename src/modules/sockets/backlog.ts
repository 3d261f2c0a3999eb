const MAX_MESSAGES = 10_000;
const MAX_BYTES = 4 * 1024 * 1024;

export interface Pausable {
  pause(): void;
  resume(): void;
}

/** Counts the messages that wait for a VU, and stops reading from a server that sends faster than the VU takes them. */
export class Backlog {
  private readonly source: Pausable;
  private messages = 0;
  private bytes = 0;
  private paused = false;

  constructor(source: Pausable) {
    this.source = source;
  }

  add(size: number): void {
    this.messages++;
    this.bytes += size;
    if (this.paused || (this.messages < MAX_MESSAGES && this.bytes < MAX_BYTES)) return;
    this.paused = true;
    this.source.pause();
  }

  remove(size: number): void {
    this.messages--;
    this.bytes -= size;
    if (!this.paused || this.messages > MAX_MESSAGES / 2 || this.bytes > MAX_BYTES / 2) return;
    this.paused = false;
    this.source.resume();
  }
}
