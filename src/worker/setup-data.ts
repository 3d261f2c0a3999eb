import { fromSetupJson } from '../plan/setup-json.ts';
import { Original } from '../runtime/copies/original.ts';
import type { VU } from '../runtime/vu.ts';

/** While the copies on a worker come to no more JSON than this, they are plain data, which is the fastest to read. */
const MAX_PLAIN_TEXT = 2 ** 21;

/** What `setup` returned. Each VU has a copy of its own, and keeps it from scenario to scenario. */
export class SetupData {
  private readonly json: string | undefined;
  private readonly copies = new WeakMap<VU, unknown>();
  private original: Original | undefined;

  constructor(json: string | undefined) {
    this.json = json;
  }

  /** Does the parsing for these VUs now, so that the load does not have to. */
  prepareFor(vus: ReadonlySet<VU>): void {
    const { json, copies } = this;
    if (json === undefined) return;
    if (vus.size > 1 && vus.size * json.length > MAX_PLAIN_TEXT) this.original ??= new Original(fromSetupJson(json));
    else for (const vu of vus) if (!copies.has(vu)) copies.set(vu, fromSetupJson(json));
  }

  /** To be called as an iteration begins. */
  of(vu: VU): unknown {
    const { json, copies, original } = this;
    if (json === undefined) return undefined;
    if (original !== undefined) original.round++;
    if (!copies.has(vu)) {
      this.original ??= new Original(fromSetupJson(json));
      copies.set(vu, this.original.copy());
    }
    return copies.get(vu);
  }
}
