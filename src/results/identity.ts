// A test's name is its script's path from the working folder. That changes with the folder, and two projects can both
// have a `script.js`. So a run also records where its script is.
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import type { Header, Identity } from './entries.ts';
import { repositoryOf } from './git-state.ts';

export type Test = Pick<Header, 'test' | 'identity'>;

/** FNV-1a. Run files get shared and need not tell a user's folders, and loading node:crypto would delay the start. */
function digest(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16).padStart(16, '0');
}

/** For a script's name as it is shown. Undefined for the test of a URL, whose name says it all. */
export function identityOf(name: string): Identity | undefined {
  const isFile = existsSync(name);
  if (!isFile && name !== 'stdin') return undefined;
  let path = resolve(name);
  try {
    if (isFile) path = realpathSync.native(name);
  } catch {
    // A pipe such as /dev/fd/63 has no real path.
  }
  const repository = repositoryOf(dirname(path));
  if (repository === undefined) return { path: digest(path), origin: null };
  const { root, mainRoot, origin } = repository;
  const inside = relative(root, path);
  return {
    path: digest(join(mainRoot, inside)),
    origin: origin === undefined ? null : digest(`${origin}\0${inside.replaceAll(sep, '/')}`),
  };
}

/** Runs without an identity go by their names: those with `cloud.name`, of a URL, or of an earlier release. */
export function isSameTest(first: Test, second: Test): boolean {
  const [one, other] = [first.identity, second.identity];
  if (!one || !other) return first.test === second.test;
  // Containers give the checkouts of all projects the same path, so the remote has the last word.
  return one.origin !== null && other.origin !== null ? one.origin === other.origin : one.path === other.path;
}
