import { suggestion } from '../../base/suggest.ts';
import { drive, type Steps } from '../../runtime/suspension.ts';
import { currentVU } from '../../runtime/vu.ts';

export type Listener = (...args: unknown[]) => unknown;

const NONE: readonly Listener[] = [];

/** A script's handlers, by event. A list is replaced and never changed, so a handler may add or remove others. */
export class Listeners<Name extends string> {
  private readonly names: readonly Name[];
  private readonly lists: Partial<Record<Name, readonly Listener[]>> = {};

  constructor(names: readonly Name[]) {
    this.names = names;
  }

  of(name: Name): readonly Listener[] {
    return this.lists[name] ?? NONE;
  }

  add(given: unknown, listener: unknown): void {
    const name = this.names.find((each) => each === given);
    if (name === undefined) {
      const hint = suggestion(String(given), this.names);
      currentVU('A handler').host.warnOnce(`There is no event "${String(given)}", so its handler never runs.${hint}`);
      return;
    }
    if (typeof listener !== 'function') throw new TypeError(`The handler of "${name}" must be a function.`);
    this.lists[name] = [...this.of(name), listener as Listener];
  }

  /** For an object that keeps one handler for each event. */
  replace(given: unknown, listener: unknown): void {
    this.add(given, listener);
    const name = this.names.find((each) => each === given);
    if (name !== undefined) this.lists[name] = this.of(name).slice(-1);
  }

  remove(given: unknown, listener: unknown): void {
    const name = this.names.find((each) => each === given);
    if (name !== undefined) this.lists[name] = this.of(name).filter((each) => each !== listener);
  }

  /** Calls the handlers as one blocking call. A single one, which is usual, needs no generator. */
  call(name: Name, self: unknown, given: unknown): unknown {
    const list = this.of(name);
    return list.length > 1 ? drive(this.emit(name, self, given)) : list[0]?.call(self, given);
  }

  *emit(name: Name, self: unknown, ...args: unknown[]): Steps<void> {
    for (const listener of this.of(name)) yield listener.apply(self, args);
  }
}
