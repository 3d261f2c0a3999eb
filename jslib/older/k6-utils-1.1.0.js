import { findBetween as findOrNull } from '../k6-utils.js';

export * from './k6-utils-1.5.0.js';

export const findBetween = (content, left, right, repeat) =>
  findOrNull(content, left, right, repeat) ?? (repeat ? [] : '');
