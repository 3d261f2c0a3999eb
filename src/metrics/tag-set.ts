import type { Tags } from './definitions.ts';
import type { Series } from './recorder.ts';

/** A worker tells this many values of one tag apart, and this many combinations of tags. Further ones are folded. */
export const VALUES_PER_TAG = 1000;
export const TAG_SETS = 20_000;
/** Room for the endpoint patterns of URLs that are past the limit. */
const PATTERNS = 200;
const TAG_NAMES = 200;
/** Past this many combinations even folded tags are dropped, since their names alone can combine without end. */
export const MAX_TAG_SETS = 2 * TAG_SETS;

export const OTHER = '(other)';

/** Tags with few values, which the summary reads. They fold only if a script puts values of its own in them. */
const FOLDED_LAST = new Set(['scenario', 'status', 'proto', 'error_code', 'tls_version', 'group', 'check']);

/**
 * An immutable set of tags, built by adding one tag at a time. Each step is cached, so the same steps lead to the same
 * object and recording a sample needs no hashing of tags.
 */
export class TagSet {
  /** By metric id. */
  readonly series: (Series | undefined)[] = [];
  /** The set whose series take this set's samples: itself, or a folded one if this set is past the limits. */
  home: TagSet = this;
  /** Lets the raw sample log remember where it has written this set. */
  loggedIn = -1;
  loggedAt = 0;

  private children: Map<string, Map<string, TagSet>> | null = null;
  private recent: TagSet | null = null;
  private cached: Tags | null = null;
  private readonly limits: TagLimits;
  private readonly parent: TagSet | null;
  private readonly key: string;
  private readonly value: string;

  constructor(limits: TagLimits, parent: TagSet | null = null, key = '', value = '') {
    this.limits = limits;
    this.parent = parent;
    this.key = key;
    this.value = value;
  }

  get tags(): Tags {
    this.cached ??= this.parent === null ? {} : { ...this.parent.tags, [this.key]: this.value };
    return this.cached;
  }

  with(key: string, value: string): TagSet {
    const { recent } = this;
    if (recent !== null && recent.key === key && recent.value === value) return recent;
    this.recent = this.children?.get(key)?.get(value) ?? this.extend(key, value);
    return this.recent;
  }

  withAll(tags: Tags): TagSet {
    let set: TagSet = this;
    for (const key of Object.keys(tags)) set = set.with(key, tags[key]!);
    return set;
  }

  private extend(key: string, value: string): TagSet {
    const { limits } = this;
    if (this.home === this && limits.admit(key, value)) return this.intern(key, value);
    // Not interned: it lives as long as its sample, which keeps its true tags for raw outputs.
    const passing = new TagSet(limits, this, key, value);
    if (this.home !== this) passing.home = this.home.with(key, value).home;
    else {
      // To drop a tag that overrides another would count the sample under the old value.
      const folded = limits.fold(key, value) ?? (Object.hasOwn(this.tags, key) ? OTHER : undefined);
      passing.home = folded === undefined ? this : (this.children?.get(key)?.get(folded) ?? this.intern(key, folded));
    }
    return passing;
  }

  private intern(key: string, value: string): TagSet {
    // As a key it becomes a copy, where a value cut from a response would keep the whole body alive. It also compares faster.
    const own = Object.keys({ [value]: 0 })[0]!;
    const child = new TagSet(this.limits, this, key, own);
    this.children ??= new Map();
    this.children.set(key, (this.children.get(key) ?? new Map<string, TagSet>()).set(own, child));
    this.limits.interned(key, own);
    return child;
  }
}

/** Decides which tag values get series of their own, so that memory stays flat however many a script makes up. */
export class TagLimits {
  private sets = 0;
  private readonly seen = new Map<string, Set<string>>();
  private readonly kept = new Map([['expected_response', new Set(['true', 'false'])]]);
  private readonly onFold: (key: string) => void;

  constructor(onFold: (key: string) => void) {
    this.onFold = onFold;
  }

  /** Exempts a value from folding. Thresholds select by these, and so stay exact. */
  keep(key: string, value: string): void {
    this.kept.set(key, (this.kept.get(key) ?? new Set<string>()).add(value));
  }

  admit(key: string, value: string): boolean {
    if (this.isKept(key, value)) return true;
    if (!FOLDED_LAST.has(key)) return this.hasRoom(key, value, 0);
    return this.sets < MAX_TAG_SETS && this.takesValue(key, value, VALUES_PER_TAG);
  }

  /** What a value that was not admitted is counted as. Undefined drops the tag. */
  fold(key: string, value: string): string | undefined {
    this.onFold(key);
    if (this.sets >= MAX_TAG_SETS || (!this.seen.has(key) && this.seen.size >= TAG_NAMES)) return undefined;
    const pattern = key === 'url' || key === 'name' ? endpointPattern(value) : OTHER;
    return !this.isKept(key, pattern) && this.hasRoom(key, pattern, PATTERNS) ? pattern : OTHER;
  }

  interned(key: string, value: string): void {
    this.sets++;
    this.seen.set(key, (this.seen.get(key) ?? new Set<string>()).add(value));
  }

  private isKept(key: string, value: string): boolean {
    return this.kept.get(key)?.has(value) ?? false;
  }

  private hasRoom(key: string, value: string, extra: number): boolean {
    if (this.sets >= TAG_SETS + extra * 10) return false;
    return this.seen.has(key) ? this.takesValue(key, value, extra) : this.seen.size < TAG_NAMES;
  }

  private takesValue(key: string, value: string, extra: number): boolean {
    const values = this.seen.get(key);
    return values === undefined || values.size < VALUES_PER_TAG + extra || values.has(value);
  }
}

/** A URL without its query, and with `{id}` for each part of the path that looks like one. */
export function endpointPattern(url: string): string {
  const [, origin, path] = /^((?:\w+:\/\/[^/?#]*)?)([^?#]*)/.exec(url)!;
  const isId = (part: string): boolean => /\d/.test(part) && !/^(v\d+|[a-z]{2,}\d)$/i.test(part);
  return origin + path!.replace(/[^/]+/g, (part) => (isId(part) ? '{id}' : part));
}
