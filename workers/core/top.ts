/** The window functions whose value for a row depends only on the rows before it. */
export const RANKINGS = ['rowNumber', 'rank', 'denseRank'] as const;
export type Ranking = (typeof RANKINGS)[number];

/** The rows of each group for which `ranking` is at most `most`, which is at least 1. */
export interface Top {
  readonly ranking: Ranking;
  readonly most: number;
}
