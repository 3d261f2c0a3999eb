import { dirname, join } from 'node:path';
import { invalid } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import { parseData, readInput } from './input.ts';
import { decoded, recordOf } from './plan.ts';

const MAX_CHAIN_LENGTH = 50;

/** Follows `$ref` within a document and into the files beside it. */
export class References {
  private readonly documents = new Map<string, unknown>();
  /** The file that each reference is written in. */
  private readonly homes = new WeakMap<object, string>();

  constructor(root: unknown, file: string) {
    this.add(root, file);
  }

  /** The object that a value is or refers to. Keys beside a `$ref` win over its target's. */
  follow(value: unknown): Record<string, unknown> {
    let [current, beside] = [recordOf(value), {}];
    for (let hops = 0; typeof current.$ref === 'string'; hops++) {
      const { $ref, ...rest } = current;
      const home = this.homes.get(current)!;
      if (hops > MAX_CHAIN_LENGTH) throw invalid(`${home}: the $ref "${printable($ref)}" leads only to itself.`);
      [current, beside] = [recordOf(this.target($ref, home)), { ...rest, ...beside }];
    }
    return { ...current, ...beside };
  }

  private add(document: unknown, file: string): void {
    this.documents.set(file, document);
    const visit = (value: unknown): void => {
      if (typeof value !== 'object' || value === null) return;
      if ('$ref' in value) this.homes.set(value, file);
      for (const each of Object.values(value)) visit(each);
    };
    visit(document);
  }

  private target(reference: string, home: string): unknown {
    const place = `${home}: the $ref "${printable(reference)}"`;
    const [path = '', pointer = ''] = reference.split('#').map((part) => decoded(part) ?? part);
    if (/^([a-z]+:|\/\/)/i.test(path))
      throw invalid(`${place} is not downloaded. Save that file beside this one, and refer to it by its path.`);
    const file = path === '' ? home : join(dirname(home), path);
    if (!this.documents.has(file)) this.add(parseData(readInput(file), file), file);
    let value = this.documents.get(file);
    for (const part of pointer === '' ? [] : pointer.replace(/^\//, '').split('/')) {
      const key = part.replaceAll('~1', '/').replaceAll('~0', '~');
      if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key))
        throw invalid(`${place} leads nowhere: there is no "${printable(key)}".`);
      value = (value as Record<string, unknown>)[key];
    }
    return value;
  }
}
