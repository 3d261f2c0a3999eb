import { isBuiltIn, nameOf } from './built-ins.ts';
import type { Strand } from './strand.ts';

/*
 * The VUs of a worker share the built-in objects, but each runs the script's patches to them, and expects to find its own.
 * So compiled code announces each built-in that it is about to change. What has changed is noted when the VU's turn passes
 * to another, and swapped for the other's patches. A script that patches nothing pays nothing.
 */

/** A property that some VU has changed. Undefined stands for a missing one. */
interface Slot {
  readonly holder: object;
  readonly key: PropertyKey;
  readonly original: PropertyDescriptor | undefined;
  current: PropertyDescriptor | undefined;
  /** The last patch. VUs that make an equal one share it, so that nothing is swapped between them. */
  latest: PropertyDescriptor | undefined;
}

/** A built-in as it was before any VU changed it. */
interface Snapshot {
  readonly originals: PropertyDescriptorMap;
  readonly prototype: object | null;
  readonly isExtensible: boolean;
  readonly slots: Map<PropertyKey, Slot>;
}

interface Changes {
  readonly patches: Map<Slot, PropertyDescriptor | undefined>;
  /** What the VU has announced in its present activity. The value of an assignment may take many turns to arrive. */
  readonly announced: Set<object>;
}

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, getPrototypeOf, isExtensible, ownKeys, set } =
  Reflect;
const FIELDS = ['value', 'get', 'set', 'writable', 'enumerable'] as const;

const snapshots = new Map<object, Snapshot>();
let watched: readonly object[] = [];
const changesOf = new WeakMap<Strand, Changes>();
/** Built-ins that the script changes without announcing it, and which are therefore looked at after every turn. */
const suspects = new Set<object>();
/** Whose patches are in place. */
let owner: Strand | undefined;
let hasChanges = false;
let warn: (message: string) => void = () => {};

const isSame = (a: PropertyDescriptor | undefined, b: PropertyDescriptor | undefined): boolean =>
  a === undefined || b === undefined ? a === b : FIELDS.every((field) => Object.is(a[field], b[field]));

function snapshotOf(holder: object): Snapshot {
  let snapshot = snapshots.get(holder);
  if (snapshot === undefined) {
    const originals: PropertyDescriptorMap = Object.create(null);
    for (const key of ownKeys(holder)) originals[key] = getOwnPropertyDescriptor(holder, key)!;
    snapshot = { originals, prototype: getPrototypeOf(holder), isExtensible: isExtensible(holder), slots: new Map() };
    snapshots.set(holder, snapshot);
  }
  return snapshot;
}

function changesBy(vu: Strand): Changes {
  hasChanges = true;
  const changes = changesOf.get(vu) ?? { patches: new Map(), announced: new Set() };
  changesOf.set(vu, changes);
  return changes;
}

/** The properties that are not as they were last seen. */
function changedKeys(holder: object): PropertyKey[] {
  const { originals, slots } = snapshotOf(holder);
  return [...new Set([...ownKeys(originals), ...ownKeys(holder), ...slots.keys()])].filter(
    (key) => !isSame(getOwnPropertyDescriptor(holder, key), slots.has(key) ? slots.get(key)!.current : originals[key]),
  );
}

function noteProperty(vu: Strand, holder: object, key: PropertyKey): void {
  const { originals, slots } = snapshotOf(holder);
  let slot = slots.get(key);
  if (slot === undefined) {
    slot = { holder, key, original: originals[key], current: undefined, latest: undefined };
    slots.set(key, slot);
  }
  const patch = getOwnPropertyDescriptor(holder, key);
  if (!isSame(patch, slot.latest)) slot.latest = patch;
  slot.current = slot.latest;
  changesBy(vu).patches.set(slot, slot.current);
}

function warnOfLeak(what: string): void {
  warn(`${what}. That cannot be kept to one VU, so the other VUs of its worker see it too.`);
}

function noteChanges(vu: Strand, holders: Iterable<object>): void {
  for (const holder of holders) {
    const snapshot = snapshotOf(holder);
    if (snapshot.isExtensible && !isExtensible(holder)) warnOfLeak(`The script froze or sealed ${nameOf(holder)}`);
    if (snapshot.prototype !== getPrototypeOf(holder))
      warnOfLeak(`The script gave ${nameOf(holder)} another prototype`);
    for (const key of changedKeys(holder)) noteProperty(vu, holder, key);
  }
}

function noteAnnounced(vu: Strand): void {
  const announced = changesOf.get(vu)?.announced;
  if (announced !== undefined && announced.size > 0) noteChanges(vu, announced);
  if (suspects.size > 0) noteChanges(vu, suspects);
}

function announce(vu: Strand, holder: object): void {
  const { announced } = changesBy(vu);
  snapshotOf(holder);
  if (announced.size === 0) {
    vu.atEnd(() => {
      if (owner === vu) noteChanges(vu, announced);
      announced.clear();
    });
  }
  announced.add(holder);
}

/** Takes any value that the script is about to change. */
export function patching<T>(holder: T): T {
  if (isBuiltIn(holder) && owner !== undefined) announce(owner, holder as object);
  return holder;
}

/** Changes one property of an object that all VUs share, for the VU whose turn it is. */
export function patchProperty(holder: object, key: PropertyKey, change: () => boolean): boolean {
  if (owner === undefined) return change();
  const { originals, slots } = snapshotOf(holder);
  // Node may have changed it since the snapshot.
  if (!slots.has(key)) originals[key] = getOwnPropertyDescriptor(holder, key)!;
  const isDone = change();
  noteProperty(owner, holder, key);
  return isDone;
}

function put(slot: Slot, wanted: PropertyDescriptor | undefined): void {
  const { holder, key, current } = slot;
  if (wanted === current) return;
  slot.current = wanted;
  if (wanted === undefined) deleteProperty(holder, key);
  // A plain store leaves the optimised code that depends on this object alone.
  else if (wanted.writable && current?.writable && wanted.enumerable === current.enumerable)
    set(holder, key, wanted.value);
  else defineProperty(holder, key, wanted);
}

/** Puts a VU's patches in place. With `afresh`, it has none any more. */
export function usePatchesOf(vu: Strand, afresh = false): void {
  const previous = owner!;
  owner = vu;
  if (!hasChanges || (previous === vu && !afresh)) return;
  noteAnnounced(previous);
  const old = changesOf.get(previous)?.patches;
  const wanted = afresh ? undefined : changesOf.get(vu)?.patches;
  if (old !== undefined) for (const slot of old.keys()) if (!wanted?.has(slot)) put(slot, slot.original);
  if (wanted !== undefined) for (const [slot, patch] of wanted) put(slot, patch);
  if (afresh) changesOf.get(vu)?.patches.clear();
}

/** Runs code whose patches are for every VU. No VU may have made any yet. */
export function forAllVUs<T>(work: () => T): T {
  const vu = owner;
  owner = undefined;
  try {
    return work();
  } finally {
    owner = vu;
  }
}

/** Remembers these built-ins as they are, so that a change that nothing has announced can be found. */
export function watch(holders: readonly object[], onLeak: typeof warn): void {
  warn = onLeak;
  watched = holders;
  for (const holder of holders) snapshotOf(holder);
}

/**
 * Looks for changes that were not announced, such as those made in `eval`, and keeps such changes apart from now on. They
 * have leaked, unless only one VU has run so far.
 */
export function findUnannounced(haveLeaked: boolean): void {
  if (owner === undefined) return;
  noteAnnounced(owner);
  for (const holder of watched) {
    const [key] = changedKeys(holder);
    if (key === undefined) continue;
    suspects.add(holder);
    noteChanges(owner, [holder]);
    if (haveLeaked) {
      warn(
        `The script changed ${nameOf(holder)}.${String(key)} in code that is not compiled, such as that in eval, so other VUs ` +
          'may have seen the change. Make it in ordinary code, or in the init code of every VU.',
      );
    }
  }
}
