import type { Bag } from '../language/objects.ts';
import { lazyCopy, type Source } from './lazy-copy.ts';

/** Sizes are in slots: one for each value, and these for an object or array itself, and for a lazy copy. */
const CONTAINER_SLOTS = 4;
const LAZY_SLOTS = 12;
/** A part of up to this size, which is about a kilobyte, is copied at once. */
const MAX_SLOTS = 128;
/** An object with no more values than this is cheap to copy for the sake of one of them. */
const FEW_VALUES = 16;

const isContainer = (value: unknown): value is Bag => typeof value === 'object' && value !== null;

/** Bytes, a map or a set. It is copied whole. */
const isOpaque = (value: object): boolean => !Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype;

/**
 * Data of which many VUs each want a copy of their own. A copy's small parts are plain data. Its large parts are
 * proxies, which copy a value when it is first read. Strings are never copied.
 */
export class Original {
  /** Reads count as a scan only within one round. */
  round = 0;
  private readonly root: unknown;
  private readonly largeParts = new Map<object, LargePart>();

  constructor(root: unknown) {
    this.root = root;
    this.measure(root, []);
  }

  copy(): unknown {
    return this.copyOf(this.root);
  }

  copyOf(value: unknown): unknown {
    if (!isContainer(value)) return value;
    if (isOpaque(value)) return Buffer.isBuffer(value) ? Buffer.from(value) : structuredClone(value);
    const part = this.largeParts.get(value);
    if (part !== undefined && !part.isWantedWhole()) return lazyCopy(part);
    if (Array.isArray(value)) return value.map((item) => this.copyOf(item));
    const copy = { ...value };
    for (const key of Object.keys(copy)) if (isContainer(copy[key])) copy[key] = this.copyOf(copy[key]);
    return copy;
  }

  /** Finds the large parts, adds the outermost to `found`, and returns the size of a fresh copy. */
  private measure(value: unknown, found: LargePart[]): number {
    if (!isContainer(value)) return 0;
    // It makes its holder lazy, so that only a VU that reads it has a copy.
    if (isOpaque(value)) return MAX_SLOTS;
    const values = Object.values(value);
    const start = found.length;
    let slots = CONTAINER_SLOTS + values.length;
    for (const each of values) slots += this.measure(each, found);
    // An object that holds a large part is lazy too, so that the part's kind of copy is chosen as late as can be.
    if (slots <= MAX_SLOTS && found.length === start) return slots;
    const part = new LargePart(this, value, values.length);
    for (const inner of found.splice(start, Number.POSITIVE_INFINITY, part)) inner.parent = part;
    this.largeParts.set(value, part);
    return LAZY_SLOTS;
  }
}

/**
 * Going through a proxy takes several times as long as through plain data. So each VU that scans this part earns plain
 * copies for the next ones, more each time. If it was the only one to scan, few copies are wasted.
 */
class LargePart implements Source {
  readonly original: Original;
  readonly value: Bag;
  readonly size: number;
  parent: LargePart | undefined;
  private scans = 0;
  private plainCopies = 0;

  constructor(original: Original, value: Bag, size: number) {
    this.original = original;
    this.value = value;
    this.size = size;
  }

  isWantedWhole(): boolean {
    if (this.plainCopies === 0) return false;
    this.plainCopies--;
    return true;
  }

  scanned(): void {
    this.plainCopies = 8 * (++this.scans) ** 2;
    if (this.parent !== undefined && this.parent.size <= FEW_VALUES) this.parent.scanned();
  }
}
