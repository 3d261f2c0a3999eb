/** First in, first out, in constant time: `Array.prototype.shift` is linear once an array is large. */
export class Queue<T> {
  private items: (T | undefined)[] = [undefined, undefined];
  private head = 0;
  size = 0;

  push(item: T): void {
    if (this.size === this.items.length) {
      const { items, head } = this;
      this.items = items.slice(head).concat(items.slice(0, head), new Array<undefined>(items.length));
      this.head = 0;
    }
    this.items[(this.head + this.size++) & (this.items.length - 1)] = item;
  }

  peek(): T | undefined {
    return this.items[this.head];
  }

  shift(): T | undefined {
    if (this.size === 0) return undefined;
    const item = this.items[this.head];
    this.items[this.head] = undefined;
    this.head = (this.head + 1) & (this.items.length - 1);
    this.size--;
    return item;
  }
}
