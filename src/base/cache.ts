/** A map that empties itself when it is full. Keys that repeat are soon back, and keys that never do cannot pile up. */
export class Cache<Value> extends Map<string, Value> {
  private readonly capacity: number;

  constructor(capacity: number) {
    super();
    this.capacity = capacity;
  }

  remember(key: string, value: Value): Value {
    if (this.size >= this.capacity) this.clear();
    this.set(key, value);
    return value;
  }
}
