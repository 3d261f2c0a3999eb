import type { ResponseHead } from '../http/response-head.ts';

const MAX_BYTES = 1024;

/** The bytes of the last final head that this thread has parsed. Many servers send the same one for a second on end. */
const words = new Int32Array(MAX_BYTES / 4);
let lastWord = 0;
let length = 0;
let recent: ResponseHead | null = null;

let viewed: Buffer | null = null;
let view: DataView;

function viewOf(data: Buffer): DataView {
  if (data !== viewed) view = new DataView(data.buffer, data.byteOffset, data.length);
  viewed = data;
  return view;
}

function isRecent(data: DataView, start: number): boolean {
  // The end comes first: a head of another length differs there.
  if (data.getInt32(start + length - 4, true) !== lastWord) return false;
  for (let i = (length >> 2) - 1; i >= 0; i--) if (data.getInt32(start + 4 * i, true) !== words[i]) return false;
  return true;
}

/** As `ResponseHead.parse`, but a head that is the same as the last one is not parsed again. */
export function parseHead(head: ResponseHead, data: Buffer, start: number, end: number): number {
  const bytes = viewOf(data);
  if (recent !== null && end - start >= length && isRecent(bytes, start)) {
    head.copy(recent);
    return start + length;
  }
  const headEnd = head.parse(data, start, end);
  // An interim head is overwritten by the next.
  if (headEnd >= 0 && headEnd - start <= MAX_BYTES && head.status >= 200) {
    recent = head;
    length = headEnd - start;
    lastWord = bytes.getInt32(headEnd - 4, true);
    for (let i = 0; i < length >> 2; i++) words[i] = bytes.getInt32(start + 4 * i, true);
  }
  return headEnd;
}
