/** What modules may need to know of the script that this worker runs. */
export const runningScript = {
  /** Whether it comes from an archive, as it does on an agent. */
  isArchived: false,
  /** JSON, with the text of each of its files. */
  sourceMap: '',
  /** The names of the metrics that it has declared, which may be those of built-in ones. */
  metrics: new Set<string>(),
};
