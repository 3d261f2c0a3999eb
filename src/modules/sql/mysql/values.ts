import type Mysql from 'mysql2';
import { type Argument, type Column, Timestamp } from '../driver.ts';
import { toBinary, toByteList, toDate, toInteger } from '../values.ts';
import type { MysqlSettings } from './dsn.ts';

const FLOAT = 4;
const BIGINT = 8;
/** TIMESTAMP, DATE and DATETIME. */
const DATES = [7, 10, 12];

/** A FLOAT that is sent in binary would read as 0.10000000149011612 where its text is 0.1. */
function shortestFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === Math.fround(value)) return short;
  }
  return Number(value.toPrecision(9));
}

export function readerOf(
  { columnType }: Mysql.FieldPacket,
  { parseTime, isLocal }: MysqlSettings,
  textAsBytes: boolean,
): Column['read'] {
  if (columnType === BIGINT) return toInteger;
  if (columnType === FLOAT) return shortestFloat;
  if (parseTime && DATES.includes(columnType!)) return (text: string) => toDate(text, isLocal);
  return (value: unknown) => {
    if (value instanceof Uint8Array) return toBinary(value, textAsBytes);
    return textAsBytes && typeof value === 'string' ? toByteList(value) : value;
  };
}

export const numberAsBytes =
  (read: Column['read']): Column['read'] =>
  (given) => {
    const value = read(given);
    return typeof value === 'object' ? value : toByteList(String(value));
  };

/** A column has no zone, so this is what the clock shows. */
function clockText({ iso }: Timestamp, isLocal: boolean): string {
  const date = new Date(iso);
  const shifted = new Date(date.getTime() - (isLocal ? date.getTimezoneOffset() * 60_000 : 0));
  return `${shifted.toISOString().slice(0, 19).replace('T', ' ')}${iso.slice(19, -1).replace(/\.?0*$/, '')}`;
}

/** `typed` is for a prepared statement, where mysql2 would send a whole number as a double. */
export function toParameter(value: Argument, isLocal: boolean, typed: typeof Mysql.TypedParameter | null): unknown {
  if (value instanceof Timestamp) return clockText(value, isLocal);
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (typed === null || !(typeof value === 'bigint' || Number.isSafeInteger(value))) return value;
  const whole = BigInt(value as number);
  if (BigInt.asIntN(64, whole) === whole) return typed.BIGINT(whole);
  return BigInt.asUintN(64, whole) === whole ? typed.BIGINT.unsigned(whole) : typed.DECIMAL(String(whole));
}
