import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileProblem } from '../../base/failure.ts';
import { decodeText } from '../../base/text.ts';

const texts = new Map<string, string>();
const binaries = new Map<string, Buffer>();

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new Error(
      `open() cannot read ${relative(process.cwd(), path)}: ${fileProblem(error)}. Paths start at the script's folder.`,
    );
  }
}

/** Every VU opens the same files. They share a text; bytes can be changed, so each gets its own. */
export function readFile(path: string, binary: boolean, keep: boolean): string | ArrayBuffer {
  if (binary) {
    const bytes = binaries.get(path) ?? read(path);
    if (keep) binaries.set(path, bytes);
    return new Uint8Array(bytes).buffer;
  }
  const text = texts.get(path) ?? decodeText(read(path));
  if (keep) texts.set(path, text);
  return text;
}
