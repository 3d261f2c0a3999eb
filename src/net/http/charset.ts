import type { ResponseHead } from './response-head.ts';

const IN_HEADER = /;\s*charset\s*=\s*["']?([\w:.-]+)/i;
const IN_PAGE = /<(?:meta\s[^>]*?charset|\?xml\s[^>]*?encoding)\s*=\s*["']?([\w:.-]+)/i;
/** HTML must declare its charset within this many bytes. */
const PAGE_START = 1024;

/** The standard name for a label such as `latin1`. Undefined for UTF-8, and for what Node does not know. */
export function legacyCharset(label: string | undefined): string | undefined {
  try {
    const { encoding } = new TextDecoder(label);
    return encoding === 'utf-8' ? undefined : encoding;
  } catch {
    return undefined;
  }
}

/** By the byte-order mark, the Content-Type or the page itself, in that order. */
export function declaredCharset(head: ResponseHead, bytes: Buffer): string | undefined {
  const type = head.values('content-type').at(-1) ?? '';
  const start = bytes.toString('latin1', 0, PAGE_START);
  if (start.startsWith('\xef\xbb\xbf')) return undefined;
  if (/^(\xff\xfe|\xfe\xff)/.test(start) && /^text\/|json|xml|charset/i.test(type))
    return start[0] === '\xff' ? 'utf-16le' : 'utf-16be';
  return legacyCharset(IN_HEADER.exec(type)?.[1] ?? (/html|xml/i.test(type) ? IN_PAGE.exec(start)?.[1] : undefined));
}

export function decodeAs(charset: string, bytes: Uint8Array): string {
  const decoder = new TextDecoder(charset);
  // Unless it is a stream, some versions of Node read windows-1252 as Latin-1, and lose the euro sign.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

const tables = new Map<string, Map<string, number[]>>();

/** Node has no encoders, so a table is made by decoding all sequences of one or two bytes. */
function tableOf(charset: string): Map<string, number[]> {
  const table = new Map<string, number[]>();
  const decoder = new TextDecoder(charset);
  const add = (...bytes: number[]): boolean => {
    const text = decoder.decode(Uint8Array.from(bytes), { stream: true }) + decoder.decode();
    const isCharacter = [...text].length === 1 && text !== '\ufffd';
    if (isCharacter && !table.has(text)) table.set(text, bytes);
    return isCharacter;
  };
  for (let first = 0x80; first <= 0xff; first++)
    if (!add(first)) for (let second = 0x40; second <= 0xff; second++) add(first, second);
  return table;
}

/** As a browser sends a form: a character that the charset lacks becomes a reference such as `&#8364;`. */
export function encodeAs(charset: string, text: string): Buffer {
  if (!tables.has(charset)) tables.set(charset, tableOf(charset));
  const table = tables.get(charset)!;
  const bytes = [...text].flatMap((character) => {
    const code = character.codePointAt(0)!;
    return code < 0x80 ? code : (table.get(character) ?? [...Buffer.from(`&#${code};`)]);
  });
  return Buffer.from(bytes);
}
