import { inspect } from 'node:util';
import { type Bag, define } from '../language/objects.ts';

/** An array or object that is never changed, and never handed to a script. */
export interface Source {
  readonly value: Bag;
  /** How many values it has. */
  readonly size: number;
  readonly original: { readonly round: number; copyOf(value: unknown): unknown };
  /** A copy has had a good part of its values read in one round. */
  scanned(): void;
}

/** Fewer reads than this are no scan, however small the object. */
const MIN_SCAN = 64;

const { hasOwn } = Object;

const byProxy = new WeakMap<object, LazyCopy>();

/** The complete array or object behind a lazy copy, for Node's functions that refuse a proxy. Any other value is returned as it is. */
export const plainBehind = (value: object): object => byProxy.get(value)?.complete() ?? value;

/** `util.inspect` looks behind a proxy. This prototype of an incomplete target has it completed first. */
const completing = (base: object): object =>
  Object.create(base, {
    [inspect.custom]: {
      value(this: object): object {
        plainBehind(this);
        return this;
      },
    },
  });
const INCOMPLETE_ARRAY = completing(Array.prototype);
const INCOMPLETE_OBJECT = completing(Object.prototype);

export const lazyCopy = (source: Source): object => new LazyCopy(source).proxy;

/**
 * A copy goes through three states:
 * - `empty`: the keys are the source's, and the objects that have been read are in `copies`.
 * - `shallow`, from the first change: the target has the keys. A value that is still the source's is copied when read.
 * - `complete`, for the rare operations such as freezing: the target holds nothing of the source's.
 */
class LazyCopy implements ProxyHandler<Bag> {
  readonly proxy: object;
  private readonly source: Source;
  private readonly target: Bag;
  private state: 'empty' | 'shallow' | 'complete' = 'empty';
  private copies: Map<PropertyKey, unknown> | null = null;
  private round = -1;
  /** Reads in this round, or NaN once there has been a scan. */
  private reads = 0;

  constructor(source: Source) {
    this.source = source;
    this.target = Array.isArray(source.value)
      ? Object.setPrototypeOf([], INCOMPLETE_ARRAY)
      : Object.create(INCOMPLETE_OBJECT);
    this.proxy = new Proxy(this.target, this);
    byProxy.set(this.proxy, this);
  }

  get(target: Bag, key: PropertyKey, receiver: unknown): unknown {
    if (this.state === 'complete') return Reflect.get(target, key, receiver);
    if (!hasOwn(this.holder(target), key)) return Reflect.get(this.getPrototypeOf(target), key, receiver);
    if (key !== 'length') this.countRead();
    return this.read(target, key);
  }

  has(target: Bag, key: PropertyKey): boolean {
    if (this.state === 'complete') return key in target;
    return hasOwn(this.holder(target), key) || key in this.getPrototypeOf(target);
  }

  ownKeys(target: Bag): (string | symbol)[] {
    return Reflect.ownKeys(this.holder(target));
  }

  getOwnPropertyDescriptor(target: Bag, key: PropertyKey): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(this.holder(target), key);
    if (descriptor !== undefined && this.state !== 'complete') descriptor.value = this.read(target, key);
    return descriptor;
  }

  getPrototypeOf(target: Bag): object {
    return Object.getPrototypeOf(this.state === 'complete' ? target : this.source.value);
  }

  set(target: Bag, key: PropertyKey, value: unknown, receiver: unknown): boolean {
    this.takeKeys(target);
    const mayCallSetter = key in target && !hasOwn(target, key);
    if (this.state === 'complete' || mayCallSetter || receiver !== this.proxy)
      return Reflect.set(this.complete(), key, value, receiver);
    return Reflect.set(target, key, value);
  }

  deleteProperty(target: Bag, key: PropertyKey): boolean {
    this.takeKeys(target);
    return Reflect.deleteProperty(target, key);
  }

  defineProperty(_: Bag, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
    return Reflect.defineProperty(this.complete(), key, descriptor);
  }

  preventExtensions(): boolean {
    return Reflect.preventExtensions(this.complete());
  }

  setPrototypeOf(_: Bag, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.complete(), prototype);
  }

  private holder(target: Bag): Bag {
    return this.state === 'empty' ? this.source.value : target;
  }

  private read(target: Bag, key: PropertyKey): unknown {
    const { source } = this;
    const value = this.holder(target)[key];
    if (typeof value !== 'object' || value === null || value !== source.value[key]) return value;
    let copy = this.copies?.get(key);
    if (copy !== undefined) return copy;
    copy = source.original.copyOf(value);
    if (this.state === 'shallow') target[key] = copy;
    else {
      this.copies ??= new Map();
      this.copies.set(key, copy);
    }
    return copy;
  }

  private countRead(): void {
    const { source } = this;
    if (this.round !== source.original.round && !Number.isNaN(this.reads)) {
      this.round = source.original.round;
      this.reads = 0;
    }
    if (++this.reads >= MIN_SCAN && this.reads >= source.size / 4) {
      this.reads = Number.NaN;
      source.scanned();
    }
  }

  private takeKeys(target: Bag): void {
    if (this.state !== 'empty') return;
    const { value } = this.source;
    if (Array.isArray(value)) for (let index = 0; index < value.length; index++) target[index] = value[index];
    else for (const key of Object.keys(value)) define(target, key, value[key]);
    for (const [key, copy] of this.copies ?? []) target[key] = copy;
    this.copies = null;
    this.state = 'shallow';
  }

  complete(): Bag {
    const { target } = this;
    if (this.state === 'complete') return target;
    this.takeKeys(target);
    for (const key of Object.keys(target)) this.read(target, key);
    Object.setPrototypeOf(target, this.getPrototypeOf(target));
    this.state = 'complete';
    return target;
  }
}
