/** Two places on a line of commits. The suspects are those after `from`, up to and with `to`. */
export type Span = readonly [from: number, to: number];

/**
 * For each commit on a line, the chance that it has brought the regression. Place 0 is the good commit. A run only shifts
 * these chances and rules nothing out, so later runs can overturn a wrong one.
 */
export class Belief {
  private readonly last: number;
  private readonly skipped = new Set<number>();
  private readonly working: Set<number>;
  /** At each place, the chance that the culprit is there or earlier. */
  private upTo: number[];

  constructor(commits: number) {
    this.last = commits - 1;
    this.working = new Set([0, this.last]);
    this.upTo = Array.from({ length: commits }, (_, place) => place / this.last);
  }

  /** `chance` is that of the culprit being in the span, by one run alone. */
  update([from, to]: Span, chance: number): void {
    this.working.add(from).add(to);
    let total = 0;
    const sums = this.upTo.map((value, place, all) => {
      total += (value - (all[place - 1] ?? 0)) * (place > from && place <= to ? chance : 1 - chance);
      return total;
    });
    this.upTo = sums.map((value) => value / total);
  }

  skip(place: number): void {
    this.skipped.add(place);
  }

  chanceIn([from, to]: Span): number {
    return this.upTo[to]! - this.upTo[from]!;
  }

  /** The likeliest span that cannot be split, because it has one commit or the others in it were skipped. */
  likeliest(): Span {
    const places = this.usable();
    const spans = places.slice(1).map((to, index): Span => [places[index]!, to]);
    return spans.reduce((best, span) => (this.chanceIn(span) > this.chanceIn(best) ? span : best));
  }

  /** The commit that splits the chances most evenly, and is likely to build. */
  middle(): number {
    const places = this.usable();
    const worth = places.map((place) => Math.min(this.upTo[place]!, 1 - this.upTo[place]!) * this.chanceToWork(place));
    return places[worth.indexOf(worth.reduce((most, each) => Math.max(most, each)))]!;
  }

  /** The span that leaves out at most `tail` of the chances at each end. */
  credible(tail: number): Span {
    const places = this.usable();
    const from = places.findLast((place) => this.upTo[place]! <= tail)!;
    return [from, places.find((place) => this.upTo[place]! >= 1 - tail) ?? this.last];
  }

  /** The span with `margin` more commits at each end, or as many more as it takes to end on commits that work. */
  widened([from, to]: Span, margin: number): Span {
    const places = this.usable();
    const start = places.findLast((place) => place <= from - margin) ?? 0;
    return [start, places.find((place) => place >= to + margin) ?? this.last];
  }

  /** Broken commits come in rows, so a commit is taken to be like the nearest ones that have been tried. */
  private chanceToWork(place: number): number {
    if (this.working.has(place)) return 1;
    const tried = [...this.working, ...this.skipped];
    const before = Math.max(...tried.filter((each) => each < place));
    const after = Math.min(...tried.filter((each) => each > place));
    const share = (place - before) / (after - before);
    return Math.max(0.05, Number(this.working.has(before)) * (1 - share) + Number(this.working.has(after)) * share);
  }

  private usable(): number[] {
    return [...this.upTo.keys()].filter((place) => !this.skipped.has(place));
  }
}
