import { isRecord } from '../../options/readers.ts';
import { looseYaml } from '../file/yaml.ts';

export function textAt(value: unknown, ...keys: string[]): string | undefined {
  const found = keys.reduce((inner, key) => (isRecord(inner) ? inner[key] : undefined), value);
  return typeof found === 'string' ? found : undefined;
}

export function looseJson(source: string | undefined): unknown {
  try {
    return JSON.parse(source ?? '');
  } catch {
    return undefined;
  }
}

export const DEPENDENCIES = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies'];

function inPnpmLock(source: string, name: string): string | undefined {
  // The project's own dependencies are in the last document, ahead of the packages, which are most of the file.
  const lock = looseYaml(
    source
      .split(/^---/m)
      .at(-1)!
      .split(/^packages:/m)[0]!,
  );
  const [version] = DEPENDENCIES.flatMap(
    (group) => textAt(lock, 'importers', '.', group, name, 'version') ?? textAt(lock, group, name, 'version') ?? [],
  );
  // Its peers follow in brackets.
  return version?.replace(/\(.*/, '');
}

/** Yarn 1's file is not YAML, but in both kinds an entry starts with the ranges that it satisfies. */
function inYarnLock(source: string, name: string, range: string): string | undefined {
  const wanted = [`${name}@${range}`, `${name}@npm:${range}`];
  for (const [, ranges, version] of source.matchAll(/^(\S.*):\r?\n +version:? "?([^"\s]+)/gm))
    if (ranges!.split(', ').some((each) => wanted.includes(each.replaceAll('"', '')))) return version;
  return undefined;
}

/** For each kind of lock file, how to find the version that it installs for a direct dependency. */
export const LOCK_FILES: Record<string, (source: string, name: string, range: string) => string | undefined> = {
  'package-lock.json': (source, name) => textAt(looseJson(source), 'packages', `node_modules/${name}`, 'version'),
  'pnpm-lock.yaml': inPnpmLock,
  'yarn.lock': inYarnLock,
};
