import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { cacheFolder, writeToCache } from '../base/cache-folder.ts';

const MAX_BYTES = 256 * 2 ** 20;
const CHECKSUM_BYTES = 32;

const checksum = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

/** Results of the compiler on disk. Nothing that goes wrong here is an error: the script is then compiled again. */
export class CompileCache<Value> {
  private readonly folder: string;
  private readonly capacity: number;

  constructor(folder = join(cacheFolder(), 'compiled-1'), capacity = MAX_BYTES) {
    this.folder = folder;
    this.capacity = capacity;
  }

  read(key: string): Value | undefined {
    const path = join(this.folder, key);
    let value: Value | undefined;
    try {
      const bytes = readFileSync(path);
      const body = bytes.subarray(CHECKSUM_BYTES);
      if (!checksum(body).equals(bytes.subarray(0, CHECKSUM_BYTES))) return undefined;
      value = deserialize(body);
      utimesSync(path, new Date(), new Date());
    } catch {
      // Missing, or read-only.
    }
    return value;
  }

  write(key: string, value: Value): void {
    const body = serialize(value);
    if (writeToCache(join(this.folder, key), Buffer.concat([checksum(body), body]))) this.trim();
  }

  /** Removes the entries that have gone unused for longest. */
  private trim(): void {
    try {
      const entries = readdirSync(this.folder).flatMap((name) => {
        const path = join(this.folder, name);
        const stats = statSync(path, { throwIfNoEntry: false });
        return stats?.isFile() ? [{ path, size: stats.size, used: stats.mtimeMs }] : [];
      });
      let total = 0;
      for (const { path, size } of entries.sort((a, b) => b.used - a.used)) {
        total += size;
        if (total > this.capacity) rmSync(path, { force: true });
      }
    } catch {
      // The next write tries again.
    }
  }
}
