/** What a server's stapled OCSP response says, in k6's form. Times are seconds since 1970. */
export interface Ocsp {
  produced_at: number;
  this_update: number;
  next_update: number;
  revoked_at: number;
  revocation_reason: string;
  status: string;
}

export const NO_OCSP: Readonly<Ocsp> = {
  produced_at: 0,
  this_update: 0,
  next_update: 0,
  revoked_at: 0,
  revocation_reason: '',
  status: '',
};
export const UNKNOWN_OCSP: Readonly<Ocsp> = { ...NO_OCSP, status: 'unknown' };

/** By their numbers in RFC 5280, which leaves out 7. */
export const REVOCATION_REASONS = [
  ...['unspecified', 'key_compromise', 'ca_compromise', 'affiliation_changed', 'superseded', 'cessation_of_operation'],
  ...['certificate_hold', undefined, 'remove_from_crl', 'privilege_withdrawn', 'aa_compromise'],
];

const [GENERALIZED_TIME, GOOD, REVOKED, FIRST_OPTIONAL] = [0x18, 0x80, 0xa1, 0xa0];

interface Element {
  tag: number;
  content: Buffer;
}

/** The DER elements inside another. */
function inside({ content }: Pick<Element, 'content'>): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < content.length; ) {
    const first = content.readUInt8(at + 1);
    const start = at + 2 + (first < 0x80 ? 0 : first - 0x80);
    const end = start + (first < 0x80 ? first : content.readUIntBE(at + 2, first - 0x80));
    if (end > content.length) throw new RangeError('An element runs past its end.');
    elements.push({ tag: content[at]!, content: content.subarray(start, end) });
    at = end;
  }
  return elements;
}

const descend = (element: Element, ...path: number[]): Element =>
  path.reduce((outer, index) => inside(outer)[index]!, element);

function seconds({ content }: Element): number {
  const [, year, month, ...rest] = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)/.exec(content.toString())!.map(Number);
  return Date.UTC(year!, month! - 1, ...rest) / 1000;
}

/** Reads an OCSPResponse of RFC 6960. Its signature is not checked, and one that cannot be read is "unknown". */
export function parseOcsp(der: Buffer): Readonly<Ocsp> {
  try {
    const response = inside({ content: der })[0]!;
    if (descend(response, 0).content[0] !== 0) return { ...NO_OCSP, status: 'server_failed' };
    const fields = inside(descend(response, 1, 0, 1, 0, 0));
    const produced = fields.findIndex(({ tag }) => tag === GENERALIZED_TIME);
    const [, status, thisUpdate, nextUpdate] = inside(descend(fields[produced + 1]!, 0));
    const [revokedAt, reason] = status!.tag === REVOKED ? inside(status!) : [];
    return {
      produced_at: seconds(fields[produced]!),
      this_update: seconds(thisUpdate!),
      next_update: nextUpdate?.tag === FIRST_OPTIONAL ? seconds(descend(nextUpdate, 0)) : 0,
      revoked_at: revokedAt ? seconds(revokedAt) : 0,
      revocation_reason: REVOCATION_REASONS[reason ? descend(reason, 0).content[0]! : 0] ?? 'unspecified',
      status: status!.tag === GOOD ? 'good' : revokedAt ? 'revoked' : 'unknown',
    };
  } catch {
    return UNKNOWN_OCSP;
  }
}
