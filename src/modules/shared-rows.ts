import { collectAll } from '../base/garbage.ts';
import { opening } from '../runtime/globals.ts';
import type { VU } from '../runtime/vu.ts';
import { sharedBuffer } from './bytes.ts';

/** JSON texts, one after another, in memory that all threads share. Text `i` runs from offset `i` to offset `i + 1`. */
interface Block {
  /** The index of its first row in the whole array. */
  first: number;
  offsets: Uint32Array;
  bytes: Uint8Array;
}

interface SharedRows {
  length: number;
  blocks: Block[];
}

const MAX_BYTES = 2 ** 31 - 1;
const BLOCK_BYTES = 2 ** 20;
/** Building more blocks than this leaves enough garbage to be worth a collection. */
const MANY_BLOCKS = 16;

function blockOf(first: number, texts: string[], size: number): Block {
  const offsets = new Uint32Array(new SharedArrayBuffer(4 * (texts.length + 1)));
  const bytes = sharedBuffer(size);
  texts.forEach((text, index) => {
    offsets[index + 1] = offsets[index]! + bytes.write(text, offsets[index]!);
  });
  return { first, offsets, bytes };
}

/** Rows go into shared memory a block at a time, so that there is never a second copy of them all. */
function pack(what: string, items: Iterable<unknown>): SharedRows {
  const blocks: Block[] = [];
  let texts: string[] = [];
  let [length, size, total] = [0, 0, 0];
  const endBlock = (): void => {
    total += size;
    if (total > MAX_BYTES) throw new RangeError(`${what} is over 2 GiB as JSON. Split it in two.`);
    blocks.push(blockOf(length, texts, size));
    length += texts.length;
    [texts, size] = [[], 0];
  };
  for (const item of items) {
    if (size >= BLOCK_BYTES) endBlock();
    const text = JSON.stringify(item) ?? 'null';
    texts.push(text);
    size += Buffer.byteLength(text);
  }
  endBlock();
  return { length, blocks };
}

function reader(blocks: Block[]): (index: number) => unknown {
  const buffers = blocks.map(({ bytes }) => Buffer.from(bytes.buffer));
  return (index) => {
    let low = 0;
    for (let high = blocks.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (blocks[middle]!.first <= index) low = middle;
      else high = middle;
    }
    const { first, offsets } = blocks[low]!;
    return JSON.parse(buffers[low]!.toString('utf8', offsets[index - first], offsets[index - first + 1]));
  };
}

/** An array that parses an element each time it is read, so that every read gives a copy. */
function view({ length, blocks }: SharedRows): unknown[] {
  const read = reader(blocks);
  const indexOf = (key: string | symbol): number => {
    const index = typeof key === 'string' ? Number(key) : -1;
    return Number.isInteger(index) && index >= 0 && index < length && String(index) === key ? index : -1;
  };
  const refuse = (): never => {
    throw new TypeError('A SharedArray is read-only. Copy what you need first, with slice() or [...array].');
  };
  return new Proxy<unknown[]>([], {
    get(target, key) {
      if (key === 'length') return length;
      const index = indexOf(key);
      return index < 0 ? Reflect.get(target, key) : read(index);
    },
    has: (target, key) => indexOf(key) >= 0 || key in target,
    ownKeys: () => [...Array.from({ length }, (_, index) => String(index)), 'length'],
    getOwnPropertyDescriptor(target, key) {
      const index = indexOf(key);
      if (index < 0) return Reflect.getOwnPropertyDescriptor(target, key);
      return { value: read(index), enumerable: true, configurable: true, writable: false };
    },
    set: refuse,
    defineProperty: refuse,
    deleteProperty: refuse,
    preventExtensions: refuse,
    setPrototypeOf: refuse,
  });
}

/** Nothing can change a view, so the VUs of a worker share that too. */
const views = new Map<string, unknown[]>();

export const isSharedArray = (value: unknown): value is unknown[] => [...views.values()].includes(value as unknown[]);

/** The read-only array known by `key` in the whole process. `build` runs once, and `what` names it in errors. */
export function sharedArray(vu: VU, key: string, what: string, build: () => Iterable<unknown>): unknown[] {
  const known = views.get(key);
  if (known !== undefined) return known;
  let built = false;
  const rows = vu.host.share(`rows ${key}`, () => {
    const { keep } = opening;
    opening.keep = false;
    built = true;
    try {
      return pack(what, build());
    } finally {
      opening.keep = keep;
    }
  });
  // Otherwise the parsed file would lie on the heap until a collection in the middle of the load, which delays requests.
  if (built && rows.blocks.length > MANY_BLOCKS) collectAll();
  const array = view(rows);
  views.set(key, array);
  return array;
}

/** Calls a script's function that is to give the rows. */
export function rowsFrom(vu: VU, what: string, build: () => unknown): unknown[] {
  const items = build();
  vu.assertMayAct();
  if (Array.isArray(items)) return items;
  throw new TypeError(`The function of ${what} must return an array.`);
}
