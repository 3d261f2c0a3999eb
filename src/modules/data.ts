import { opening } from '../runtime/globals.ts';
import type { SharedRows } from '../runtime/host.ts';
import { initVU } from '../runtime/vu.ts';

const MAX_BYTES = 2 ** 31 - 1;

function pack(name: string, items: unknown): SharedRows {
  if (!Array.isArray(items)) throw new TypeError(`The function of SharedArray "${name}" must return an array.`);
  const texts = Array.from(items, (item) => JSON.stringify(item) ?? 'null');
  const size = texts.reduce((sum, text) => sum + Buffer.byteLength(text), 0);
  if (size > MAX_BYTES) throw new RangeError(`SharedArray "${name}" is over 2 GiB as JSON. Split it in two.`);
  const offsets = new Uint32Array(new SharedArrayBuffer(4 * (texts.length + 1)));
  const bytes = Buffer.from(new SharedArrayBuffer(size));
  texts.forEach((text, index) => {
    offsets[index + 1] = offsets[index]! + bytes.write(text, offsets[index]!);
  });
  return { offsets, bytes };
}

/** An array that parses an element each time it is read, so that every read gives a copy. */
function view({ offsets, bytes }: SharedRows): unknown[] {
  const buffer = Buffer.from(bytes.buffer);
  const length = offsets.length - 1;
  const indexOf = (key: string | symbol): number => {
    const index = typeof key === 'string' ? Number(key) : -1;
    return Number.isInteger(index) && index >= 0 && index < length && String(index) === key ? index : -1;
  };
  const read = (index: number): unknown => JSON.parse(buffer.toString('utf8', offsets[index], offsets[index + 1]));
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

export function SharedArray(name: unknown, build: unknown): unknown[] {
  const vu = initVU('new SharedArray');
  if (typeof name !== 'string' || name === '')
    throw new TypeError('new SharedArray needs a name as its first argument.');
  if (typeof build !== 'function') throw new TypeError('new SharedArray needs a function as its second argument.');
  let array = views.get(name);
  if (array === undefined) {
    const rows = vu.host.share(name, () => {
      const { keep } = opening;
      opening.keep = false;
      try {
        const items = build();
        vu.assertMayAct();
        return pack(name, items);
      } finally {
        opening.keep = keep;
      }
    });
    array = view(rows);
    views.set(name, array);
  }
  return array;
}
