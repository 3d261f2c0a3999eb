import { messageOf } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import type { Environment } from '../options/layers.ts';
import type { SourceSpec } from '../options/secret-sources.ts';
import type { Redactor } from './redactor.ts';
import type { Lookup } from './sources.ts';

export type SecretAnswer = { value: string } | { problem: string };

interface Source {
  spec: SourceSpec;
  lookUp: Lookup;
  known: Map<string, Promise<string>>;
}

/** Fetches each secret once in the process, and tells the redactor of it before any worker has it. */
export class SecretStore {
  private readonly sources: Source[] = [];
  private readonly redactor: Redactor;
  private readonly closed = new AbortController();

  constructor(redactor: Redactor) {
    this.redactor = redactor;
  }

  /** Throws a Failure if a source cannot be used. */
  async open(specs: readonly SourceSpec[], env: Environment): Promise<void> {
    if (specs.length === 0) return;
    const { openSource } = await import('./sources.ts');
    const context = { env, signal: this.closed.signal, hide: (secret: string) => this.redactor.add(secret) };
    for (const spec of specs) this.sources.push({ spec, lookUp: openSource(spec, context), known: new Map() });
  }

  async get(name: string | undefined, key: string): Promise<SecretAnswer> {
    try {
      return { value: await this.fetch(this.choose(name), key) };
    } catch (error) {
      return { problem: `Cannot get the secret ${JSON.stringify(key)}: ${messageOf(error)}` };
    }
  }

  close(): void {
    this.closed.abort();
  }

  private fetch({ lookUp, known }: Source, key: string): Promise<string> {
    let fetching = known.get(key);
    if (fetching === undefined) {
      fetching = lookUp(key).then((secret) => {
        this.redactor.add(secret);
        return secret;
      });
      known.set(key, fetching);
      fetching.catch(() => known.delete(key));
    }
    return fetching;
  }

  private choose(name: string | undefined): Source {
    const { sources } = this;
    if (sources.length === 0)
      throw new Error('there is no secret source. Pass one, as in --secret-source=file=secrets.txt.');
    const named = sources.find(({ spec }) => name !== undefined && spec.name === name);
    if (named !== undefined) return named;
    if (name !== undefined && name !== 'default') {
      const names = sources.flatMap(({ spec }) => spec.name ?? []);
      const fix = names.length === 0 ? ` Add name=${name} to its --secret-source.` : suggestion(name, names);
      throw new Error(`no secret source is named "${name}".${fix}`);
    }
    const chosen = sources.length === 1 ? sources[0] : sources.find(({ spec }) => spec.isDefault);
    if (chosen !== undefined) return chosen;
    throw new Error('none of the secret sources is the default. Add "default" to one, or use secrets.source(name).');
  }
}
