import { posix } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { packTar, unpackTar } from 'modern-tar';
import { messageOf } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { isGzip, MAX_ARCHIVE_BYTES, scriptFailure, TOO_LARGE } from '../imports/source.ts';

const MAX_ENTRIES = 100_000;
const MAX_LINK_DEPTH = 16;
const TOO_MANY = `it has over ${MAX_ENTRIES} entries, which is the limit`;

/** The files of a tar file, by their normalised names. */
export type Entries = Map<string, Uint8Array>;

/** What is wrong with an archive, to follow its name. */
export class Unreadable extends Error {}

const quoted = (name: string): string => `"${printable(name.slice(0, 200))}"`;

/** Undefined for a name that leads out of the archive on any system. */
function inside(name: string): string | undefined {
  const normal = posix.normalize(name.replaceAll('\\', '/'));
  return /^(\/|[a-z]:|\.\.(\/|$))/i.test(normal) || name.includes('\0') ? undefined : normal;
}

function inflated(bytes: Uint8Array): Uint8Array {
  try {
    return isGzip(bytes) ? gunzipSync(bytes, { maxOutputLength: MAX_ARCHIVE_BYTES }) : bytes;
  } catch (error) {
    throw new Unreadable(error instanceof RangeError ? TOO_LARGE : `its gzip data is damaged (${messageOf(error)})`);
  }
}

/** Reads a tar file into memory. A link stands for the file that it names, which must be in the archive. */
export async function readTar(bytes: Uint8Array): Promise<Entries> {
  let count = 0;
  const filter = (): boolean => {
    if (++count > MAX_ENTRIES) throw new Unreadable(TOO_MANY);
    return true;
  };
  const all = await unpackTar(inflated(bytes), { strict: true, filter }).catch((error) => {
    if (error instanceof Unreadable) throw error;
    throw new Unreadable(`it is cut short, or is not a tar file (${messageOf(error).replace(/\.$/, '')})`);
  });

  const entries: Entries = new Map();
  const links = new Map<string, string>();
  for (const { header, data } of all) {
    const { type = 'file', linkname = '' } = header;
    const name = inside(header.name);
    if (name === undefined) throw new Unreadable(`the path ${quoted(header.name)} leaves the archive`);
    if (type === 'file') entries.set(name, data ?? new Uint8Array());
    else if (type === 'link' || type === 'symlink') {
      const fromFolder = type === 'symlink' && !/^([\\/]|[a-z]:)/i.test(linkname);
      const target = inside(fromFolder ? `${posix.dirname(name)}/${linkname}` : linkname);
      if (target === undefined)
        throw new Unreadable(`the link ${quoted(name)} leaves the archive, for ${quoted(linkname)}`);
      links.set(name, target);
    } else if (type !== 'directory') throw new Unreadable(`${quoted(name)} is a ${type}, not a file`);
  }
  for (const [name, first] of links) {
    let target = first;
    for (let depth = 0; depth < MAX_LINK_DEPTH && links.has(target); depth++) target = links.get(target)!;
    const data = entries.get(target);
    if (data === undefined) throw new Unreadable(`the link ${quoted(name)} leads to no file of the archive`);
    entries.set(name, data);
  }
  return entries;
}

/** The same entries give the same bytes: no time and no owner is recorded. */
export async function writeTar(entries: Entries): Promise<Uint8Array> {
  if (entries.size > MAX_ENTRIES) throw scriptFailure(`Cannot make the archive: ${TOO_MANY}.`);
  const fixed = { mode: 0o644, mtime: new Date(0) };
  const bytes = await packTar(
    [...entries].map(([name, body]) => ({ header: { name, size: body.length, ...fixed }, body })),
  );
  if (bytes.length > MAX_ARCHIVE_BYTES) throw scriptFailure(`Cannot make the archive: ${TOO_LARGE}.`);
  return bytes;
}
