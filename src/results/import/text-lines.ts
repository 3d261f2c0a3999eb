import { isUtf8 } from 'node:buffer';
import { invalid } from '../../base/failure.ts';

/** No line of k6's is near this long, and a file without line ends must not fill the memory. */
const MAX_LINE_LENGTH = 64 * 2 ** 20;

/** JSON starts with an ASCII character, so UTF-16 shows in the first two bytes, with or without a mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** The lines of a stream of JSON text, some at a time. */
export async function* textLines(chunks: AsyncIterable<Buffer>, file: string): AsyncGenerator<string[]> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const chunk of chunks) {
    const isFirst = decoder === undefined;
    decoder ??= new TextDecoder(encodingOf(chunk));
    // Only the new text is searched, or a long line would be read again with each chunk.
    const lines = decoder.decode(chunk, { stream: true }).split(/\r(?!\n|$)|\n/);
    lines[0] = rest + lines[0];
    // A legacy code page cannot be told from another, so it is not guessed.
    if (isFirst && decoder.encoding === 'utf-8' && !isUtf8(chunk.subarray(0, chunk.lastIndexOf(10) + 1)))
      throw invalid(`${file} is not UTF-8. Save the file as UTF-8.`);
    rest = lines.pop()!;
    if (rest.length > MAX_LINE_LENGTH) throw invalid(`${file} has a line of over 64 MB, so it holds no results.`);
    yield lines;
  }
  yield [rest];
}
