import { expect, test } from 'vitest';
import { formatBytes, formatPercent, formatTime } from '../../src/render/format.ts';

test.each([
  [0, '0s'],
  [0.0005, '500ns'],
  [0.01459, '14.59µs'],
  [0.9999999, '1ms'],
  [148.214, '148.21ms'],
  [999.999, '1s'],
  [59_999, '1m0s'],
  [3_725_000, '1h2m5s'],
])('%d ms is %s', (ms, text) => expect(formatTime(ms)).toBe(text));

test.each([
  [718, '718 B'],
  [4900, '4.9 kB'],
  [519_000, '519 kB'],
  [999_999, '1.0 MB'],
])('%d bytes is %s', (bytes, text) => expect(formatBytes(bytes)).toBe(text));

test.each([
  [0, '0.00%'],
  [1, '100.00%'],
  [0.5, '50.00%'],
  [1e-6, '0.0001%'],
  [0.99999, '99.999%'],
])('a rate of %d is %s, so that rare failures do not read as none', (rate, text) =>
  expect(formatPercent(rate)).toBe(text),
);
