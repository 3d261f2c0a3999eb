import { createHash } from 'node:crypto';
import type { Bundle } from './bundle.ts';
import { isOwnFile } from './imports/source.ts';

/** Of the user's own files in a bundle. It is the same in any folder, and with either kind of line ending. */
export function digestOf({ inputs }: Pick<Bundle, 'inputs'>): string {
  const texts = inputs.flatMap(({ location, contents }) =>
    isOwnFile(location) ? contents.replaceAll('\r\n', '\n') : [],
  );
  return createHash('sha256').update(texts.sort().join('\0')).digest('hex').slice(0, 12);
}
