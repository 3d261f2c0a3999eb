import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Header } from './entries.ts';

const read = (path: string): string | undefined => (existsSync(path) ? readFileSync(path, 'utf8').trim() : undefined);

function gitFolder(from: string): string | undefined {
  const path = join(from, '.git');
  if (!existsSync(path)) return dirname(from) === from ? undefined : gitFolder(dirname(from));
  // In a linked work tree or a submodule, it is a file that points to the folder.
  return statSync(path).isDirectory() ? path : resolve(from, read(path)!.replace(/^gitdir:\s*/, ''));
}

/** The commit that `folder` has checked out. It reads git's files, because starting git would hold up every run. */
export function gitState(folder: string): Header['git'] {
  try {
    const own = gitFolder(resolve(folder));
    if (own === undefined) return null;
    const common = resolve(own, read(join(own, 'commondir')) ?? '.');
    const head = read(join(own, 'HEAD')) ?? '';
    const ref = /^ref:\s*(.+)$/.exec(head)?.[1];
    const packed = (): string | undefined =>
      read(join(common, 'packed-refs'))
        ?.split(/\r?\n/)
        .find((line) => line.endsWith(` ${ref}`))
        ?.split(' ')[0];
    const commit = ref === undefined ? head : (read(join(common, ref)) ?? packed() ?? '');
    return /^[0-9a-f]{40,64}$/.test(commit) ? { commit, branch: ref?.replace(/^refs\/heads\//, '') ?? null } : null;
  } catch {
    return null;
  }
}
