/** Paths start at the working folder. Each function throws if it fails. */
declare module 'k6/x/file' {
  export function writeString(path: string, text: string): void;
  /** The text stays in one piece, whichever VUs append at the same time. */
  export function appendString(path: string, text: string): void;
  export function writeBytes(path: string, bytes: ArrayBuffer | ArrayBufferView | number[]): void;
  export function readFile(path: string): string;
  export function clearFile(path: string): void;
  export function deleteFile(path: string): void;
  export function renameFile(from: string, to: string): void;
  /** Lines count from 1, and both ends are removed. */
  export function removeRowsBetweenValues(path: string, first: number, last: number): void;
  /** With its parents. */
  export function createDirectory(path: string): void;
  /** With all that is in it. */
  export function deleteDirectory(path: string): void;

  const file: Omit<typeof import('k6/x/file'), 'default'>;
  export default file;
}
