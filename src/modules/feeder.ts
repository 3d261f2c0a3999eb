import { suggestion } from '../base/suggest.ts';
import { plural } from '../base/text.ts';
import type { Placement } from '../runtime/host.ts';
import { initVU, runningVU } from '../runtime/vu.ts';
import { Cell, FEEDER_KEY, newFeederState, OutOfRows } from './feeder-state.ts';
import { isSharedArray, rowsFrom, sharedArray } from './shared-rows.ts';

const ENDINGS = ['stop', 'throw', 'undefined', 'repeat'];

/** The row for the test's `ticket`th request, from 0, or -1 if none is left. */
function rowFor(ticket: number, rows: number, repeats: boolean): number {
  if (ticket < rows) return ticket;
  return repeats && rows > 0 && Number.isFinite(ticket) ? ticket % rows : -1;
}

function readEnding(options: unknown, what: string): string {
  const { whenEmpty = 'stop', ...rest } = (options ?? {}) as Record<string, unknown>;
  if (typeof (options ?? {}) !== 'object' || Object.keys(rest).length > 0)
    throw new TypeError(`${what} has one option, as in { whenEmpty: 'repeat' }.`);
  const ending = String(whenEmpty);
  if (ENDINGS.includes(ending)) return ending;
  throw new TypeError(`${what}: whenEmpty cannot be "${ending}".${suggestion(ending, ENDINGS)}`);
}

/** Hands each row to one caller in the whole test, in order. Feeders with the same name are one feeder. */
export class Feeder {
  readonly #what: string;
  readonly #rows: unknown[];
  readonly #ending: string;
  readonly #cells: BigInt64Array;
  readonly #placement: Placement;

  constructor(name: unknown, rows: unknown, options?: unknown) {
    const vu = initVU('new Feeder');
    if (typeof name !== 'string' || name === '') throw new TypeError('new Feeder needs a name as its first argument.');
    const what = `Feeder "${name}"`;
    if (typeof rows !== 'function' && !Array.isArray(rows))
      throw new TypeError(`${what} needs its rows: an array, a SharedArray or a function. Is an await missing?`);
    this.#what = what;
    this.#placement = vu.host.placement;
    this.#ending = readEnding(options, what);
    // A plain array may differ from VU to VU, as after a shuffle, so the first one counts for all.
    const build = (): unknown[] => (Array.isArray(rows) ? rows : rowsFrom(vu, what, rows as () => unknown));
    this.#rows = isSharedArray(rows) ? rows : sharedArray(vu, `feeder ${name}`, what, build);
    const { length } = this.#rows;
    const state = vu.host.share(FEEDER_KEY + name, () => newFeederState(length));
    if (state.length !== length)
      throw new TypeError(`${what} exists already, with other rows. Give this one another name.`);
    this.#cells = state.cells;
  }

  get length(): number {
    return this.#rows.length;
  }

  get remaining(): number {
    return Math.max(0, this.#ownRows() - Number(Atomics.load(this.#cells, Cell.tickets)));
  }

  next(): unknown {
    const vu = runningVU("A feeder's next()");
    const cells = this.#cells;
    if (vu.phase !== 'iteration' && cells[Cell.handedOver] !== 0n)
      throw new RangeError(
        `${this.#what} has handed its rows to the agents. Take a row in setup() or in an iteration.`,
      );
    const ticket =
      Number(cells[Cell.skipped]) + this.#placement.ticketInTest(Number(Atomics.add(cells, Cell.tickets, 1n)));
    const index = rowFor(ticket, this.length, this.#ending === 'repeat');
    if (index >= 0) return this.#rows[index];
    Atomics.store(cells, Cell.ranOut, 1n);
    if (this.#ending === 'undefined') return undefined;
    const own = this.#ownRows();
    const share = own === this.length ? '' : `this segment's ${own} of `;
    const message = `${this.#what} has run out after ${share}${plural(this.length, 'row')}`;
    // A test without any data has tested nothing, and must not pass.
    if (this.#ending !== 'stop' || vu.phase !== 'iteration' || this.length === 0) throw new RangeError(`${message}.`);
    vu.host.windDown(
      `${message}, so the ${share === '' ? 'test' : 'segment'} ends when the iterations under way have finished.`,
    );
    return vu.halt('interrupted', new OutOfRows(`${message}.`));
  }

  #ownRows(): number {
    return this.#placement.ownRows(Math.max(0, this.length - Number(this.#cells[Cell.skipped])));
  }
}
