import { randomUUID } from 'node:crypto';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { makeFolder } from './folders.ts';

/** Where this user's downloads and compiled scripts are kept. */
export function cacheFolder(): string {
  const { LOADWRIGHT_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (LOADWRIGHT_CACHE_DIR) return resolve(LOADWRIGHT_CACHE_DIR);
  const usual = process.platform === 'darwin' ? join(homedir(), 'Library', 'Caches') : join(homedir(), '.cache');
  return resolve(XDG_CACHE_HOME || (process.platform === 'win32' && LOCALAPPDATA) || usual, 'loadwright');
}

/** Another process sees the old file or the new one, and never a part. */
export function replaceFile(path: string, contents: string | Uint8Array): void {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    writeFileSync(draft, contents);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Returns whether it worked. A run does not need its cache, so a full or read-only disk is no error. */
export function writeToCache(path: string, contents: string | Uint8Array): boolean {
  try {
    // Scripts may hold credentials.
    makeFolder(dirname(path), 0o700);
    replaceFile(path, contents);
    return true;
  } catch {
    return false;
  }
}
