/** A file that can be read at any position, by any number of VUs. */
export interface OpenFile {
  readonly size: number;
  /** Fills `target` as far as the file goes, and returns the number of bytes. */
  read(target: Uint8Array, position: number): number;
}
