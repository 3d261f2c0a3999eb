import { readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { shownPath } from '../../base/text.ts';
import { scriptFailure } from '../imports/source.ts';
import { type Extension, type Kind, Manifest } from './manifest.ts';

const upwards = (folder: string): string[] =>
  dirname(folder) === folder ? [folder] : [folder, ...upwards(dirname(folder))];

function packagesIn(folder: string): string[] {
  try {
    return readdirSync(folder).flatMap((name) =>
      name.startsWith('@') ? packagesIn(join(folder, name)) : name.startsWith('.') ? [] : join(folder, name),
    );
  } catch {
    return [];
  }
}

const manifestsOf = (packages: string[]): Manifest[] =>
  packages.flatMap((folder) => Manifest.read(join(folder, 'package.json')) ?? []);

/** The extensions that Node could import from a script's folder, from the working folder or from Loadwright's own. */
export class Installed {
  /** The nearest first. A project's own package.json goes before its node_modules. */
  private readonly levels: Manifest[][];

  constructor(scriptFolder = process.cwd()) {
    const folders = new Set([scriptFolder, process.cwd(), dirname(fileURLToPath(import.meta.url))].flatMap(upwards));
    this.levels = [...folders].flatMap((folder) => [
      manifestsOf([folder]),
      manifestsOf(packagesIn(join(folder, 'node_modules'))),
    ]);
  }

  names(kind: Kind): string[] {
    return [...new Set(this.levels.flat().flatMap((manifest) => manifest.names(kind)))];
  }

  find(kind: Kind, name: string): Extension | undefined {
    for (const level of this.levels) {
      const [first, ...others] = level.filter((manifest) => manifest.names(kind).includes(name));
      if (first === undefined) continue;
      const rival = others.find(({ path }) => realpathSync(path) !== realpathSync(first.path));
      if (rival === undefined) return first.extension(kind, name);
      const [a, b] = [first, rival].map(({ path }) => shownPath(dirname(path)));
      throw scriptFailure(`Both ${a} and ${b} provide "${name}". Uninstall one.`);
    }
    return undefined;
  }
}
