import { plural } from '../../base/text.ts';
import { indented, quoted } from '../code.ts';
import { listed } from '../notes.ts';
import { recordOf } from '../plan.ts';
import { enabledIn } from './body.ts';
import { type Store, valueText } from './store.ts';
import { MARK, translate } from './translate.ts';

/** The code around a request. */
export interface Hooks {
  before: string[];
  after: string[];
  /** An error status that the request's own tests expect. */
  status?: number;
}

const EXPECTED_STATUS =
  /(?:expect\(res\.status\)\.to(?:\.be)?\.(?:equal|eql|eq)\(|=> \(?res\.status ===? )(\d{3})(?=\)?(?:;| \}\)))/g;

function expectedError(statements: readonly string[]): number | undefined {
  const tests = statements.filter((code) => /^(test|check|expect)\(/.test(code) && !/\bif\b/.test(code));
  const statuses = new Set([...tests.join('\n').matchAll(EXPECTED_STATUS)].map(([, status]) => Number(status)));
  return statuses.size === 1 ? [...statuses].find((status) => status >= 400) : undefined;
}

/** Turns the scripts of a collection into code, and counts what could not be. */
export class Scripts {
  /** The scripts of the collection and of its folders, as functions. */
  readonly shared: string[] = [];
  private readonly store: Store;
  private readonly causes: string[] = [];
  private hasCode = false;
  /** How many have been read. */
  private requests = 0;

  constructor(store: Store) {
    this.store = store;
  }

  /** Adds an item's scripts to those of the folders around it, which Postman runs first. */
  read(events: unknown, owner: string, isFolder: boolean, outer: Hooks): Hooks {
    const hooks: Hooks = { before: [...outer.before], after: [...outer.after] };
    for (const { listen, script } of enabledIn(events)) {
      if (listen !== 'test' && listen !== 'prerequest') continue;
      const when = listen === 'test' ? 'after' : 'before';
      const { exec = typeof script === 'string' ? script : '', src } = recordOf(script);
      const source = [exec].flat().map(valueText).join('\n');
      this.store.position = this.requests + (when === 'after' ? 1 : 0);
      const { statements, causes } = translate(source, when === 'after', this.store);
      if (src && source.trim() === '') causes.push('a script at a URL');
      this.causes.push(...causes);
      if (when === 'after' && !isFolder) hooks.status ??= expectedError(statements);
      const live = statements.filter((code) => !code.startsWith(MARK));
      this.hasCode ||= live.length > 0;
      // An exception fails a check, and the run goes on, as it does in Postman.
      const name = `${owner}: the ${listen === 'test' ? 'test' : 'pre-request'} script runs`;
      const isBare = live.every((code) =>
        /^test\(|^check\(res, \{ '.*': \(\) => res\.status === \d+ \}\);$/.test(code),
      );
      const code = isBare ? statements : [`test(${quoted(name)}, () => {\n${indented(statements.join('\n'))}\n});`];
      if (!isFolder) hooks[when].push(...code);
      else if (live.length === 0) this.shared.push(...code);
      else {
        const words = (owner.match(/[a-z\d]+/gi) ?? [])
          .slice(0, 4)
          .map((word) => word[0]!.toUpperCase() + word.slice(1));
        const each = this.store.variables.unique(`${when}EachIn${words.join('')}`);
        this.shared.push(`const ${each} = () => {\n${indented(code.join('\n'))}\n};`);
        hooks[when].push(`${each}();`);
      }
    }
    if (!isFolder) this.requests++;
    return hooks;
  }

  notes(): string[] {
    const { causes } = this;
    const left = `${plural(causes.length, 'statement')} of the collection's scripts could not be converted, because of ${listed(causes, 5)}. Search the script for "${MARK.slice(3)}".`;
    return [
      ...(this.hasCode ? ["The collection's scripts are now code in yours, and run without Postman's sandbox."] : []),
      ...(causes.length > 0 ? [left] : []),
    ];
  }
}
