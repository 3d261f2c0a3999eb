import { readVlqs, vlq } from '../compiler/source-map.ts';
import type { BundledCode } from '../program/bundle.ts';

type Mapped = Pick<BundledCode, 'code' | 'sourceMap'>;

interface SourceMap {
  sources: string[];
  sourcesContent: string[];
  names: string[];
  mappings: string;
}

/** One piece of code after another, with a source map for both. */
export function joinBundles(first: Mapped, second: Mapped): Mapped {
  const [a, b]: SourceMap[] = [first, second].map(({ sourceMap }) => JSON.parse(sourceMap));
  // Mappings are differences. One on an empty line leads from where the first map ends to where the second starts.
  const bridge = [0, a!.sources.length, 0, 0, a!.names.length];
  for (const [segment] of a!.mappings.matchAll(/[^,;]+/g))
    for (const [field, step] of readVlqs(segment).entries()) if (field > 0) bridge[field]! -= step;
  const unmappedLines = first.code.split(/\r\n|[\r\n\u2028\u2029]/).length - a!.mappings.split(';').length;
  return {
    code: `${first.code}\n${second.code}`,
    sourceMap: JSON.stringify({
      ...a,
      sources: [...a!.sources, ...b!.sources],
      sourcesContent: [...a!.sourcesContent, ...b!.sourcesContent],
      names: [...a!.names, ...b!.names],
      mappings: `${a!.mappings}${';'.repeat(unmappedLines)}${bridge.map(vlq).join('')};${b!.mappings}`,
    }),
  };
}
