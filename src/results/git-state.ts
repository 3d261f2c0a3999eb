import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Header } from './entries.ts';

const read = (path: string): string | undefined => (existsSync(path) ? readFileSync(path, 'utf8').trim() : undefined);

interface Checkout {
  /** The top of the work tree. */
  root: string;
  /** Git's folder for this work tree, and the one that all work trees of the repository share. */
  own: string;
  common: string;
}

function checkoutOf(root: string): Checkout | undefined {
  const path = join(root, '.git');
  if (!existsSync(path)) return dirname(root) === root ? undefined : checkoutOf(dirname(root));
  // In a linked work tree or a submodule, it is a file that points to the folder.
  const own = statSync(path).isDirectory() ? path : resolve(root, read(path)!.replace(/^gitdir:\s*/, ''));
  return { root, own, common: resolve(own, read(join(own, 'commondir')) ?? '.') };
}

/** Spells a remote the same for SSH and HTTPS, and without credentials: `github.com/acme/shop`. */
const plainAddress = (url: string): string =>
  url
    .replace(
      /^\w+:\/\/(?:[^/]*@)?([^/:]*)(?::\d+)?|^(?:[^/]*@)?([^/:]+):\/?/,
      (_, host, sshHost) => host ?? `${sshHost}/`,
    )
    .replace(/(\.git)?\/*$/, '')
    .toLowerCase();

export interface Repository {
  /** The top of the work tree that holds the folder, and that of the main one, from which others are linked. */
  root: string;
  mainRoot: string;
  /** The address of the remote `origin`. */
  origin: string | undefined;
}

export function repositoryOf(folder: string): Repository | undefined {
  try {
    const checkout = checkoutOf(resolve(folder));
    if (checkout === undefined) return undefined;
    const { root, common } = checkout;
    const sections = read(join(common, 'config'))?.split(/^\s*\[/m) ?? [];
    const url = /^\s*url\s*=\s*"?([^"\r\n]+)/m.exec(sections.find((each) => each.startsWith('remote "origin"')) ?? '');
    const mainRoot = basename(common) === '.git' ? dirname(common) : root;
    return { root, mainRoot, origin: url ? plainAddress(url[1]!.trim()) : undefined };
  } catch {
    return undefined;
  }
}

/** The commit that `folder` has checked out. It reads git's files, because starting git would hold up every run. */
export function gitState(folder: string): Header['git'] {
  try {
    const checkout = checkoutOf(resolve(folder));
    if (checkout === undefined) return null;
    const { own, common } = checkout;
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
