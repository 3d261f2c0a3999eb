import { maskTag } from '../base/redaction.ts';
import type { Tags } from '../metrics/definitions.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import type { Output } from './output.ts';

/** The same object if it holds no credential. */
function maskTags(tags: Tags): Tags {
  let result = tags;
  for (const key in tags) {
    const masked = maskTag(tags[key]!);
    if (masked !== tags[key]) result = { ...result, [key]: masked };
  }
  return result;
}

/** Outputs know a series by its key's identity, so each key has one masked twin. */
const twins = new WeakMap<SeriesKey, SeriesKey>();

function maskSeries(key: SeriesKey): SeriesKey {
  if (!twins.has(key)) twins.set(key, { ...key, tags: maskTags(key.tags) });
  return twins.get(key)!;
}

/** Makes an output get its samples and windows without the credentials in URLs. Thresholds still see them. */
export function hideCredentialsFrom(output: Output): void {
  const [addSamples, addWindow] = [output.addSamples?.bind(output), output.addWindow?.bind(output)];
  if (addSamples !== undefined) {
    output.addSamples = (chunk) => {
      const contexts = chunk.contexts.map(({ tags, metadata }) => ({
        tags: maskTags(tags),
        metadata: metadata && maskTags(metadata),
      }));
      addSamples({ ...chunk, contexts });
    };
  }
  if (addWindow !== undefined) {
    output.addWindow = (window) =>
      addWindow({ ...window, series: window.series.map(([key, aggregate]) => [maskSeries(key), aggregate]) });
  }
}
