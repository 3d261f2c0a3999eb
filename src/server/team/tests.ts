import { maskUrls } from '../../base/redaction.ts';
import type { Listing, Store } from '../../history/store.ts';
import { isSameTest, type Test } from '../../results/identity.ts';

type Placed = Test & Pick<Listing, 'host'>;

/** Without a git remote, nothing but the name can tell that two machines have run the same script. */
function belongTogether(one: Placed, other: Placed): boolean {
  const goesByName = one.host !== other.host && !(one.identity?.origin && other.identity?.origin);
  return isSameTest(one, other) || (goesByName && one.test === other.test);
}

/** Sorts a store's runs into tests: one script is one test, from whichever folder it was run. */
export class Tests {
  private readonly store: Store;
  /** By run. A header never changes, and takes time to read. */
  private known = new Map<string, Placed>();

  constructor(store: Store) {
    this.store = store;
  }

  /** The runs of each test. Tests and runs come newest first. */
  all(): Listing[][] {
    const listings = this.store.list();
    this.known = new Map(
      listings.map((each) => [each.id, this.known.get(each.id) ?? { ...this.store.testOf(each), host: each.host }]),
    );
    const tests: { places: Placed[]; runs: Listing[] }[] = [];
    const byPlace = new Map<string, Listing[]>();
    for (const listing of listings) {
      const place = this.known.get(listing.id)!;
      const key = JSON.stringify(place);
      if (!byPlace.has(key)) {
        let test = tests.find(({ places }) => places.some((each) => belongTogether(each, place)));
        if (test === undefined) {
          test = { places: [], runs: [] };
          tests.push(test);
        }
        test.places.push(place);
        byPlace.set(key, test.runs);
      }
      byPlace.get(key)!.push(listing);
    }
    return tests.map(({ runs }) => runs);
  }

  /** The runs of the test that has this run; or else of the newest test that has gone by this name. */
  find(id: string | null, name: string): Listing[] | undefined {
    const all = this.all();
    const having = (matches: (listing: Listing) => boolean) => all.find((runs) => runs.some(matches));
    return having((each) => each.id === id) ?? having(({ test }) => test === maskUrls(name));
  }
}
