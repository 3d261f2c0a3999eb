/** Takes an item out of a list, if it is there. The last one goes without the array that `splice` makes. */
export function remove<T>(list: T[], item: T): void {
  if (list.length > 0 && list[list.length - 1] === item) list.pop();
  else {
    const index = list.lastIndexOf(item);
    if (index >= 0) list.splice(index, 1);
  }
}

/** The items that have the same key, in the order in which the keys first appear. */
export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    groups.get(key)?.push(item) ?? groups.set(key, [item]);
  }
  return [...groups.values()];
}

export const sumOf = <T>(items: readonly T[], value: (item: T) => number): number =>
  items.reduce((total, item) => total + value(item), 0);
