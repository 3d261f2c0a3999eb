/** One request that failed, or whose response failed a check, kept as an example of its kind. Its bodies are cut short and its credentials redacted. */
export interface FailedExchange {
  /** Milliseconds since 1970. */
  time: number;
  method: string;
  url: string;
  /** Its `name` tag. */
  name: string;
  /** 0 if no response came. */
  status: number;
  error: string;
  requestHeaders: [name: string, value: string][];
  requestBody: string;
  responseHeaders: [name: string, value: string][];
  responseBody: string;
  /** The check that it failed, with the path of its group. */
  check?: { group: string; name: string };
}

/** Every check gets one sample up to `all`, and further ones up to `repeats`. */
const MAX_CHECK_SAMPLES = { each: 3, repeats: 30, all: 60 };

/** Counts the samples of failed checks, to keep them few. */
export class CheckSampleQuota {
  private readonly taken = new Map<string, number>();
  private total = 0;

  admit(group: string, name: string): boolean {
    if (this.total >= MAX_CHECK_SAMPLES.all) return false;
    const key = `${group}::${name}`;
    const taken = this.taken.get(key) ?? 0;
    if (taken >= (this.total < MAX_CHECK_SAMPLES.repeats ? MAX_CHECK_SAMPLES.each : 1)) return false;
    this.taken.set(key, taken + 1);
    this.total++;
    return true;
  }
}
