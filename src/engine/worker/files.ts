import { readFileSync } from 'node:fs';
import { fileProblem } from '../../base/failure.ts';
import { decodeText, shownPath } from '../../base/text.ts';

const texts = new Map<string, string>();
const binaries = new Map<string, Buffer>();

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new Error(
      `open() cannot read ${shownPath(path)}: ${fileProblem(error)}. Paths start at the script's folder.`,
    );
  }
}

/** Every VU opens the same files. They share a text; bytes can be changed, so each gets its own. */
export function readFile(
  path: string,
  binary: boolean,
  keep: boolean,
  warn: (message: string) => void,
): string | ArrayBuffer {
  if (binary) {
    const bytes = binaries.get(path) ?? read(path);
    if (keep) binaries.set(path, bytes);
    return new Uint8Array(bytes).buffer;
  }
  const text =
    texts.get(path) ??
    decodeText(read(path), shownPath(path), (message) => warn(`${message} For bytes, use open(path, 'b').`));
  if (keep) texts.set(path, text);
  return text;
}
