export const runPath = (id: string): string => `/runs/${id}`;

/** Two tests can have one name, so one of the runs says which is meant. */
export const trendPath = (test: string, run: string): string => `/trends?${new URLSearchParams({ test, run })}`;

export const comparePath = (baseline: string, candidate: string): string =>
  `/compare?${new URLSearchParams({ baseline, candidate })}`;
