import type { Source } from '../../program/bundle.ts';
import type { Bundle } from '../bundle.ts';
import type { Origin } from '../imports/origin.ts';
import type { ArchivedFiles } from './paths.ts';

/** What an archive holds, whether k6 or Loadwright made it. */
export interface Archive {
  source: Source;
  /** Ours hold the script bundled. */
  bundled?: Bundle;
  /** k6's hold its imports one by one. */
  origin?: Origin;
  files: ArchivedFiles;
  env: Record<string, string>;
  /** In a script's notation. They take the place of those that the script exports. */
  options: Record<string, unknown>;
  /** The options that are left out, and that the script gives anew at each run. */
  leftToScript: readonly string[];
}
