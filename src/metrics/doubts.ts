/** What can be in doubt about a run that has not failed for it. `--fail-on` takes these names, and run files store them. */
export const DOUBTS = [
  'no-data',
  'failures',
  'cut',
  'silent',
  'inconclusive',
  'slowdown',
  'distorted',
  'incomplete',
] as const;

export type DoubtKind = (typeof DOUBTS)[number];
