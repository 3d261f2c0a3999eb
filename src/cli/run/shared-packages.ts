import type { Source } from '../../program/bundle.ts';

/**
 * What the script's `sharedPackages` is likely to be. The bundle depends on it, but options are known only when a bundle has
 * run. A wrong guess costs a second bundle and nothing else.
 */
export function guessSharedPackages({ text }: Source): string[] {
  const list = /^(?!\s*(?:\/\/|\/?\*)).*\bsharedPackages['"]?\s*:\s*\[([^\]]*)\]/m.exec(text)?.[1] ?? '';
  return Array.from(list.matchAll(/(['"`])(.+?)\1/g), (match) => match[2]!);
}

export const areSamePackages = (a: readonly string[], b: readonly string[]): boolean =>
  a.every((name) => b.includes(name)) && b.every((name) => a.includes(name));
