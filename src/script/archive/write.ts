import { VERSION } from '../../base/version.ts';
import { SHARED_LABEL, SHARED_MODULE } from '../../program/bundle.ts';
import type { Bundle } from '../bundle.ts';
import type { Archive } from './archive.ts';
import { archivedPath } from './paths.ts';
import { extensionFile, FORMAT_VERSION } from './read.ts';
import { writeTar } from './tar.ts';

const byName = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);

export function writeArchive(archive: Archive & { bundled: Bundle }): Promise<Uint8Array> {
  const { source, bundled, files, env, options, leftToScript } = archive;
  const metadata = {
    type: 'loadwright',
    version: FORMAT_VERSION,
    writtenBy: `loadwright ${VERSION}`,
    filename: archivedPath(source.path),
    pwd: archivedPath(bundled.root),
    commonJs: bundled.commonJs,
    // A Loadwright that knows no shared packages then asks to be upgraded.
    modules: bundled.code.includes(`\n${SHARED_LABEL}: `) ? [...bundled.modules, SHARED_MODULE] : bundled.modules,
    extensions: bundled.extensions.map(({ name, package: from, blocking }) => ({ name, package: from, blocking })),
    env,
    options,
    leftToScript,
  };
  return writeTar(
    new Map([
      ['metadata.json', Buffer.from(`${JSON.stringify(metadata, null, 2)}\n`)],
      ['data', Buffer.from(source.text)],
      ['bundle.js', Buffer.from(bundled.code)],
      ['bundle.js.map', Buffer.from(bundled.sourceMap)],
      ...bundled.extensions.flatMap(({ name, code }): [string, Uint8Array][] =>
        code === undefined ? [] : [[extensionFile(name), Buffer.from(code)]],
      ),
      ...[...files].sort(byName).map(([path, bytes]): [string, Uint8Array] => [`file${path}`, bytes]),
    ]),
  );
}
