import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parseJson } from '../../base/json.ts';
import { decodeText, shownPath } from '../../base/text.ts';
import { dictionary, integer, isRecord, list, OptionError, record, text } from '../../options/readers.ts';
import { scriptFailure } from '../imports/source.ts';

/** Of the interface in types/extension.d.ts. */
const INTERFACE_VERSION = 1;

export type Kind = 'modules' | 'outputs';

/** A script module or an output that an npm package provides. */
export interface Extension {
  /** `k6/x/NAME`, or what `--out` takes. */
  name: string;
  /** As `npm install` takes it. */
  package: string;
  /** The names of its functions and methods that make the script wait. */
  blocking: string[];
  /** The absolute path of its code. */
  entry?: string;
  /** From an archive: that code with all its imports, as CommonJS. */
  code?: string;
}

const declaration = record<{ entry: string; blocking: string[] }>({ entry: [text], blocking: [list(text), []] });
const declarations = dictionary((value, path) =>
  declaration(typeof value === 'string' ? { entry: value } : value, path),
);

/** The `loadwright` field of a package.json. It is checked only once something that it declares is wanted. */
export class Manifest {
  readonly path: string;
  private readonly package: string;
  private readonly field: Record<string, unknown>;

  private constructor(path: string, { name, version, loadwright }: Record<string, unknown>) {
    this.path = path;
    this.package = name === undefined ? shownPath(path) : [name, version ?? []].flat().join('@');
    this.field = isRecord(loadwright) ? loadwright : {};
  }

  /** Undefined for a package that is no extension. */
  static read(path: string): Manifest | undefined {
    let json: string;
    try {
      json = decodeText(readFileSync(path), path, () => {});
    } catch {
      return undefined;
    }
    if (!/"loadwright"\s*:\s*\{/.test(json)) return undefined;
    return new Manifest(path, parseJson(json, shownPath(path)) as Record<string, unknown>);
  }

  names(kind: Kind): string[] {
    return isRecord(this.field[kind]) ? Object.keys(this.field[kind]) : [];
  }

  extension(kind: Kind, name: string): Extension {
    try {
      const version = integer(1)(this.field.version ?? 1, 'loadwright.version');
      if (version > INTERFACE_VERSION) {
        const problem = `this Loadwright has version ${INTERFACE_VERSION} of the interface, not ${version}. Upgrade Loadwright.`;
        throw new OptionError('loadwright.version', problem);
      }
      const { entry, blocking } = declarations(this.field[kind], `loadwright.${kind}`)[name]!;
      return { name, package: this.package, blocking, entry: resolve(dirname(this.path), entry) };
    } catch (error) {
      throw error instanceof OptionError ? scriptFailure(`${shownPath(this.path)}: ${error.message}`) : error;
    }
  }
}
