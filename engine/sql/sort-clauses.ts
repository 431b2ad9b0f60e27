import type { ExpressionNode, SortNode } from '../plan/expression-nodes.js';
import { sqlError, unsupported } from './errors.js';
import { expect, firstToken, only, open } from './read-syntax.js';
import type { Expr, SortItem } from './syntax.js';
import { keywordOf } from './tokens.js';

/** ORDER BY and its three relatives. CLUSTER BY counts as both DISTRIBUTE BY and SORT BY. */
export interface SortClauses {
  readonly distribute: readonly Expr[];
  readonly sort: readonly SortItem[];
  readonly withinPartitions: boolean;
}

const CLAUSES = ['ORDER', 'SORT', 'DISTRIBUTE', 'CLUSTER'];

/** Takes apart the one list that the parser is given for them all: see normalise.ts. */
export function splitSortClauses(items: readonly SortItem[]): SortClauses {
  const clauses: Array<{ keyword: string; items: SortItem[] }> = [];
  for (const item of items) {
    const { tag, body } = open(only(item, ['expr', 'options']).expr);
    const keyword = tag === 'Value' ? keywordOf(body.at) : '';
    if (CLAUSES.includes(keyword)) clauses.push({ keyword, items: [] });
    else clauses[clauses.length - 1].items.push(item);
  }
  const keywords = clauses.map(({ keyword }) => `${keyword} BY`).join(' with ');
  if (clauses.length > 1 && !/^DISTRIBUTE BY with SORT BY$/.test(keywords))
    throw unsupported(keywords, firstToken(items), 'Only DISTRIBUTE BY and then SORT BY go together.');

  const itemsOf = (...wanted: string[]): SortItem[] =>
    clauses.find(({ keyword }) => wanted.includes(keyword))?.items ?? [];
  const distribute = itemsOf('DISTRIBUTE', 'CLUSTER').map(({ expr, options }) => {
    if (options.sort === undefined && options.nulls_first === undefined) return expr;
    throw sqlError('SQL_SYNTAX', `${clauses[0].keyword} BY takes no sort direction.`, firstToken(expr));
  });
  return { distribute, sort: itemsOf('ORDER', 'SORT', 'CLUSTER'), withinPartitions: keywords !== 'ORDER BY' };
}

export function sortKey(expression: ExpressionNode, item: SortItem): SortNode {
  const { sort, nulls_first } = only(item.options, ['sort', 'nulls_first']);
  const descending = sort !== undefined && open(sort).tag === 'Desc';
  if (sort !== undefined && !descending) expect(sort, 'Asc', item);
  return { expression, descending, nullsFirst: nulls_first ?? !descending };
}
