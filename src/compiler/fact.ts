/** Something that is false until shown true, and then makes true all that it implies. */
export class Fact {
  holds = false;
  private implied: Fact[] = [];

  implies(other: Fact): void {
    if (this.holds) other.establish();
    else this.implied.push(other);
  }

  establish(): void {
    const open: Fact[] = [this];
    for (let fact = open.pop(); fact !== undefined; fact = open.pop()) {
      fact.holds = true;
      for (const other of fact.implied) if (!other.holds) open.push(other);
      fact.implied = [];
    }
  }
}

/** A fact for each key, made on first use. */
export class Facts<Key> {
  private readonly facts = new Map<Key, Fact>();

  of(key: Key): Fact {
    let fact = this.facts.get(key);
    if (fact === undefined) {
      fact = new Fact();
      this.facts.set(key, fact);
    }
    return fact;
  }

  holds(key: Key): boolean {
    return this.facts.get(key)?.holds ?? false;
  }
}
