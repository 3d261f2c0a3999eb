import { autocorrelation, scatter } from './moments.ts';

export interface StandardError {
  error: number;
  /** The degrees of freedom with which it is known. */
  freedom: number;
}

/** Beyond this a series is a drift, of which no number of its own values tells the noise. */
const MAX_CORRELATED = 0.9;
/** In simulations, allowing fewer widens some intervals threefold and makes hardly any more of them hold. */
export const MIN_FREEDOM = 4;

/**
 * Of the mean of a time series, in which a value may lean on the one before (first-order autoregression). It needs
 * five values or more. A negative correlation is taken for none, so the error is never below that of independent values.
 */
export function errorOfSeriesMean(values: readonly number[]): StandardError {
  const { length } = values;
  // A short series shows less correlation than it has, by about (1 + 3ρ) / n.
  const seen = autocorrelation(values);
  const rho = Math.min(Math.max(seen + (1 + 3 * seen) / length, 0), MAX_CORRELATED);
  const variance = ((scatter(values) / (length - 1) / length) * (1 + rho)) / (1 - rho);
  return {
    error: Math.sqrt(variance),
    freedom: Math.max(MIN_FREEDOM, ((length - 1) * (1 - rho ** 2)) / (1 + rho ** 2)),
  };
}

/** Of the difference between the means of two groups with the same spread. It needs three values in all. */
export function errorOfDifference(first: readonly number[], second: readonly number[]): StandardError {
  const freedom = first.length + second.length - 2;
  const variance = (scatter(first) + scatter(second)) / freedom;
  return { error: Math.sqrt(variance * (1 / first.length + 1 / second.length)), freedom };
}

/** Of the sum of two independent estimates, with Satterthwaite's degrees of freedom. */
export function errorOfSum(first: StandardError, second: StandardError): StandardError {
  const error = Math.hypot(first.error, second.error);
  const freedom = error ** 4 / (first.error ** 4 / first.freedom + second.error ** 4 / second.freedom);
  return { error, freedom: freedom || first.freedom + second.freedom };
}
