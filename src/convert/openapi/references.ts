import { dirname, join } from 'node:path';
import { Failure } from '../../base/failure.ts';
import { isFile } from '../../script/imports/source.ts';
import { parseData, readInput, withDigits } from '../input.ts';
import type { Differences } from '../notes.ts';
import { decoded, recordOf } from '../plan.ts';

const MAX_CHAIN_LENGTH = 50;
/** Under these keys lies data, in which a `$ref` may be just a field, as it is in SCIM. */
const DATA = /^(example|x-example|value|const)$/;
/** The keys under these are names that the author chose. */
const NAMES = /^(properties|schemas|definitions|\$defs|parameters)$/;

const NOWHERE = 'Left out what the $ref %s stands for: it leads nowhere.';
const CIRCULAR = 'Left out what the $ref %s stands for: it leads only to itself.';
const UNREADABLE = 'Left out what the $ref %s stands for: its file is missing, or is not JSON or YAML.';
const REMOTE = 'The $ref %s is not downloaded, so it is left out. Save that file here, and refer to it by its path.';

interface Place {
  file: string;
  key: string;
  isData: boolean;
}

type Found = { value: unknown } | { problem: string };

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

/**
 * Shows a description as if each `$ref` were its target, wherever it stands. A `$ref` is followed when it is first read,
 * within its document or into the files beside it, and one that is broken reads as undefined. The result may be circular.
 */
export class References {
  readonly root: Record<string, unknown>;
  private readonly file: string;
  private readonly differences: Differences;
  private readonly documents = new Map<string, unknown>();
  private readonly views = new WeakMap<object, unknown>();
  private readonly names = new WeakMap<object, string>();
  private readonly following = new Set<object>();
  private identified: Map<string, unknown> | undefined;

  constructor(root: unknown, file: string, differences: Differences) {
    this.file = file;
    this.differences = differences;
    this.documents.set(file, root);
    this.root = recordOf(this.view(root, { file, key: '', isData: false }));
  }

  /** The `$ref` by which a value was reached. */
  nameOf(value: unknown): string | undefined {
    return isObject(value) ? this.names.get(value) : undefined;
  }

  private view(value: unknown, place: Place): unknown {
    if (!isObject(value)) return value;
    if (!this.views.has(value))
      this.views.set(value, typeof value.$ref === 'string' ? this.follow(value, place) : this.lazyCopy(value, place));
    return this.views.get(value);
  }

  private lazyCopy(value: Record<string, unknown>, { file, key: parent, isData }: Place): object {
    const copy = Array.isArray(value) ? [] : {};
    for (const [key, each] of Object.entries(value)) {
      const place = { file, key, isData: isData || (DATA.test(key) && !NAMES.test(parent)) };
      Object.defineProperty(copy, key, { enumerable: true, configurable: true, get: () => this.view(each, place) });
    }
    return copy;
  }

  /** Keys beside a `$ref` win over its target's. */
  private follow(holder: Record<string, unknown>, place: Place): unknown {
    const { $ref, ...beside } = holder;
    const reference = $ref as string;
    if (place.isData && reference === '#') return this.lazyCopy(holder, place);
    let found: Found = { problem: CIRCULAR };
    if (!this.following.has(holder) && this.following.size < MAX_CHAIN_LENGTH) {
      this.following.add(holder);
      found = this.target(reference, place.file);
      this.following.delete(holder);
    }
    if ('problem' in found) {
      if (place.isData) return this.lazyCopy(holder, place);
      this.differences.add(found.problem, `"${reference}"`);
      return undefined;
    }
    const { value } = found;
    if (!isObject(value) || Array.isArray(value)) return value;
    const parts = [value, this.lazyCopy(beside, place)].map(Object.getOwnPropertyDescriptors);
    const joined = Object.defineProperties({}, { ...parts[0], ...parts[1] });
    this.names.set(joined, reference);
    return joined;
  }

  private target(reference: string, home: string): Found {
    const [path = '', pointer = ''] = reference.split('#').map((part) => decoded(part) ?? part);
    const isRemote = /^([a-z]+:|\/\/)/i.test(path);
    const isAnchor = path === '' && /^[^/]+$/.test(pointer);
    const named = isRemote || isAnchor ? this.byIdentifier(path || `#${pointer}`) : undefined;
    if (named !== undefined) return this.walk(named, this.file, isAnchor ? '' : pointer);
    if (isRemote) return { problem: REMOTE };
    const file = path === '' ? home : join(dirname(home), path);
    if ((file !== home && !isFile(file)) || this.document(file) === undefined) return { problem: UNREADABLE };
    const found = this.walk(this.document(file), file, pointer);
    // Parts that are written to be joined into one file refer to the whole.
    return 'problem' in found && path === '' ? this.walk(this.document(this.file), this.file, pointer) : found;
  }

  private walk(document: unknown, file: string, pointer: string): Found {
    let value = this.view(document, { file, key: '', isData: false });
    for (const part of pointer === '' ? [] : pointer.replace(/^\//, '').split('/')) {
      const key = part.replaceAll('~1', '/').replaceAll('~0', '~');
      if (!isObject(value) || !Object.hasOwn(value, key)) return { problem: NOWHERE };
      value = value[key];
    }
    return { value };
  }

  private document(file: string): unknown {
    if (!this.documents.has(file)) {
      try {
        const text = readInput(file);
        this.documents.set(file, withDigits(parseData(text, file), text));
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.documents.set(file, undefined);
      }
    }
    return this.documents.get(file);
  }

  /** A schema of the description by its `$id`, or by its `$anchor` after a `#`. */
  private byIdentifier(identifier: string): unknown {
    const visit = (value: unknown): void => {
      if (!isObject(value)) return;
      if (typeof value.$id === 'string') this.identified!.set(value.$id, value);
      if (typeof value.$anchor === 'string') this.identified!.set(`#${value.$anchor}`, value);
      for (const each of Object.values(value)) visit(each);
    };
    if (this.identified === undefined) {
      this.identified = new Map();
      visit(this.document(this.file));
    }
    return this.identified.get(identifier);
  }
}
