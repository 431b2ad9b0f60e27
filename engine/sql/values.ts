import { commonType } from '../../workers/core/common-type.js';
import { parseType } from '../../workers/core/type-names.js';
import { isFloat, typeName } from '../../workers/core/type-traits.js';
import { type DataType, NULL } from '../../workers/core/types.js';
import { widenType } from '../../workers/values.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { sqlError } from './errors.js';
import { lowerRowWise } from './expressions.js';
import { scopeOf } from './names.js';
import { call, column, literal, named } from './nodes.js';
import { firstToken, only } from './read-syntax.js';
import { type Catalog, extend, type Relation } from './relation.js';
import type { Expr } from './syntax.js';

/** Each cell that is not a literal costs a pass over all the rows. */
const MAX_COMPUTED_CELLS = 1000;
const ROW = 'row';

/** The literals become a table. The other cells are filled in afterwards, by their row's number. */
export function lowerValues(rows: ReadonlyArray<{ content: readonly Expr[] }>, catalog: Catalog): Relation {
  const scope = scopeOf(catalog);
  const names = rows[0].content.map((_, i) => `col${i + 1}`);
  const cells = rows.map((row, i) => {
    const { content } = only(row, ['content']);
    if (content.length === names.length) return content.map((cell) => lowerRowWise(cell, scope, 'VALUES'));
    const message = `Row ${i + 1} of VALUES has ${content.length} of the first row's ${names.length} values.`;
    throw sqlError('SCHEMA_MISMATCH', message, firstToken(row));
  });
  if (cells.flat().filter(({ kind }) => kind !== 'literal').length > MAX_COMPUTED_CELLS) {
    const message = `VALUES may hold ${MAX_COMPUTED_CELLS} expressions besides its literals. Cast whole columns in the SELECT.`;
    throw sqlError('INVALID_ARGUMENT', message, firstToken(rows));
  }

  const types = names.map((_, i) => cells.reduce((type, row, r) => meet(type, row[i], rows[r].content[i]), NULL));
  const table: PlanNode = {
    op: 'createDataFrame',
    rows: cells.map((row, r) => [r, ...row.map((cell, i) => storedValue(cell, types[i]))]),
    names: [ROW, ...names],
    schema: names.map((name, i) => ({ name, type: typeName(types[i]) })),
  };
  const columns = names.map((name, i) => {
    const cases = cells.flatMap((row, r) =>
      row[i].kind === 'literal' ? [] : [call('eq', column(ROW), literal(r)), row[i]],
    );
    return named(name, cases.length > 0 ? call('when', ...cases.flat(), column(name)) : column(name));
  });
  return { plan: extend(table, [], columns), bindings: names.map((name) => ({ name, column: name })) };
}

function meet(known: DataType, cell: ExpressionNode, syntax: Expr): DataType {
  if (cell.kind !== 'literal') return known;
  const type = cell.type === undefined ? widenType(NULL, cell.value) : parseType(cell.type);
  const common = commonType(known, type);
  if (common !== undefined) return common;
  const message = `This value is ${typeName(type)}, but those above it in VALUES are ${typeName(known)}. Cast it.`;
  throw sqlError('TYPE_MISMATCH', message, firstToken(syntax));
}

function storedValue(cell: ExpressionNode, type: DataType): unknown {
  if (cell.kind !== 'literal' || cell.value === null) return null;
  if (!isFloat(type)) return cell.value;
  return cell.type === 'float32' ? Math.fround(Number(cell.value)) : Number(cell.value);
}
