import { printable } from '../../base/text.ts';

const MAX_LISTED = 40;

/** A note with a line for each item. */
export function section(title: string, items: ReadonlySet<string>): string[] {
  const lines = [...items].slice(0, MAX_LISTED).map((item) => `  ${printable(item.slice(0, 200))}`);
  const more = items.size > MAX_LISTED ? [`  and ${items.size - MAX_LISTED} more`] : [];
  return items.size === 0 ? [] : [[title, ...lines, ...more].join('\n')];
}
