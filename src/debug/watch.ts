import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

const POLL = 100;

function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return '';
  }
}

/** Polls, because editors save by renaming, and file events do not cross every mount. */
export class Watcher {
  private readonly stamps = new Map<string, string>();

  add(paths: Iterable<string>): void {
    for (const path of paths) if (!this.stamps.has(resolve(path))) this.stamps.set(resolve(path), stampOf(path));
  }

  /** Waits until a file differs from when it was last looked at, and has settled. Returns it, or nothing if told to stop. */
  async change(isStopped: () => boolean): Promise<string | undefined> {
    let changed: string | undefined;
    while (!isStopped()) {
      await delay(POLL);
      const latest = this.look();
      if (latest === undefined && changed !== undefined) return changed;
      changed ??= latest;
    }
    return undefined;
  }

  private look(): string | undefined {
    let changed: string | undefined;
    for (const [path, stamp] of this.stamps) {
      const current = stampOf(path);
      if (current !== stamp) changed ??= path;
      this.stamps.set(path, current);
    }
    return changed;
  }
}
