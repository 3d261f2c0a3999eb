export interface GeneratorWarning {
  /** `saturated`: a worker had no time to spare. `lag`: a worker was held up, so it timed answers late or left gaps in the load. */
  kind: 'saturated' | 'lag';
  /** What happened, and what it may have done to the results. */
  message: string;
  advice: string;
}

export interface Distortion {
  p95: number;
  p99: number;
}

/** How the load generator itself fared during the load. */
export interface GeneratorHealth {
  /** Means over the load, in percent: of all the cores that the process may use, and of the busiest worker's time. */
  cpu: number;
  workerBusy: number;
  /** The longest that a worker was held up, in milliseconds. */
  worstLag: number;
  /** By how many milliseconds the request times may be too long at each percentile. Older files lack it. */
  distortion?: Distortion;
  /** Empty unless the generator could have distorted a result. */
  warnings: GeneratorWarning[];
}
