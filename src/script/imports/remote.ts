import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheFolder, writeToCache } from '../../base/cache-folder.ts';
import { fileProblem } from '../../base/failure.ts';
import { shownPath } from '../../base/text.ts';
import type { Source } from '../../program/bundle.ts';
import type { Download } from './download.ts';
import { addToLock, isPin, LOCK_FILE, type Pin, readLock } from './lock-file.ts';
import type { Origin } from './origin.ts';
import type { Warn } from './source.ts';

export interface RemoteSettings {
  offline?: boolean;
  /** Download again, and pin what comes. */
  updateImports?: boolean;
  origin?: Origin;
}

/** `--offline` stood in the way. Its message is the URL. */
export class NotCached extends Error {}

const sha256 = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

/** Contents are filed under their hash, so projects that pin different versions of a URL do not disturb each other. */
const cachePath = (name: string): string => join(cacheFolder(), 'downloads-1', name);

function cachedBytes(pin: Pin): Buffer | undefined {
  try {
    const bytes = readFileSync(cachePath(pin.sha256));
    return sha256(bytes) === pin.sha256 ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** What the URL last gave to any script of this user. */
function cachedPin(url: string): Pin | undefined {
  try {
    const pin: unknown = JSON.parse(readFileSync(cachePath(`${sha256(url)}.json`), 'utf8'));
    return isPin(pin) ? pin : undefined;
  } catch {
    return undefined;
  }
}

/** The `https://` imports of one script: from the cache or the network, and checked against the lock file. */
export class RemoteModules {
  private readonly lockPath: string;
  private readonly source: Source;
  private readonly settings: RemoteSettings;
  private readonly warn: Warn;
  private readonly modules = new Map<string, Promise<Download>>();
  private readonly newPins = new Map<string, Pin>();
  private lock: Map<string, Pin> | undefined;

  constructor(source: Source, settings: RemoteSettings, warn: Warn) {
    this.lockPath = join(dirname(source.path), LOCK_FILE);
    this.source = source;
    this.settings = settings;
    this.warn = warn;
  }

  get(url: string): Promise<Download> {
    if (!this.modules.has(url)) this.modules.set(url, this.obtain(url));
    return this.modules.get(url)!;
  }

  /** Pins what had no pin. Text from standard input has no folder of its own to keep them in. */
  saveLock(): void {
    if (this.newPins.size === 0 || this.source.name === 'stdin') return;
    try {
      addToLock(this.lockPath, this.newPins);
    } catch (error) {
      this.warn(`Cannot write ${shownPath(this.lockPath)}: ${fileProblem(error)}. The imports are not pinned.`);
    }
  }

  private async obtain(url: string): Promise<Download> {
    const { offline, updateImports, origin } = this.settings;
    if (origin?.remote !== undefined) return { url, bytes: origin.remote(url) };
    this.lock ??= readLock(this.lockPath);
    const locked = updateImports ? undefined : this.lock.get(url);
    const known = updateImports ? undefined : (locked ?? cachedPin(url));
    const bytes = known && cachedBytes(known);
    if (known && bytes) {
      if (locked === undefined) this.newPins.set(url, known);
      return { url: known.redirectsTo ?? url, bytes };
    }
    if (offline) throw new NotCached(url);

    const module = await (await import('./download.ts')).download(url);
    const pin: Pin = { sha256: sha256(module.bytes), ...(module.url !== url && { redirectsTo: module.url }) };
    if (locked !== undefined && locked.sha256 !== pin.sha256) {
      throw new Error(
        `${url} has changed: ${shownPath(this.lockPath)} pins the SHA-256 ${locked.sha256}, but the download has ${pin.sha256}. If you trust the change, run once with --update-imports.`,
      );
    }
    if (locked === undefined) this.newPins.set(url, pin);
    const kept =
      writeToCache(cachePath(pin.sha256), module.bytes) &&
      writeToCache(cachePath(`${sha256(url)}.json`), JSON.stringify(pin));
    if (!kept)
      this.warn(`Cannot write to ${cacheFolder()}, so each run downloads its imports. Set LOADWRIGHT_CACHE_DIR.`);
    // With the pin's redirect, a fresh machine follows the same relative imports as one with a cache.
    return { url: (locked ?? pin).redirectsTo ?? url, bytes: module.bytes };
  }
}
