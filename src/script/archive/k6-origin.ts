import { dirname } from 'node:path';
import type { Origin } from '../imports/origin.ts';
import { type ArchivedFiles, findArchived, pretendedPath } from './paths.ts';

const asBuffer = ({ buffer, byteOffset, length }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, length);

/** The imports of one of k6's archives. `remote` is by host and path. */
export function k6Origin(main: string, files: ArchivedFiles, remote: ArchivedFiles): Origin {
  return {
    root: dirname(main),
    find(path) {
      const name = findArchived(files, path);
      return name === undefined ? (path === main ? main : undefined) : pretendedPath(name);
    },
    read: (path) => asBuffer(files.get(findArchived(files, path)!)!),
    filesBelow: (folder) => [...files.keys()].map(pretendedPath).filter((path) => path.startsWith(folder)),
    remote(url) {
      const { host, pathname, search } = new URL(url);
      const bytes = remote.get(host + pathname + search) ?? remote.get(host + pathname);
      if (bytes === undefined) throw new Error(`${url} is not in the archive. Make the archive again.`);
      return asBuffer(bytes);
    },
  };
}
