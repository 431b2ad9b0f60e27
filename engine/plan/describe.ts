import type { ExpressionNode, Literal, SortNode, WindowNode } from './expression-nodes.js';

const OPERATORS: Readonly<Record<string, string>> = {
  plus: '+',
  minus: '-',
  times: '*',
  div: '/',
  mod: '%',
  eq: '=',
  neq: '!=',
  lt: '<',
  lte: '<=',
  gt: '>',
  gte: '>=',
  and: 'AND',
  or: 'OR',
};

const ID_FUNCTIONS = { monotonic: 'monotonically_increasing_id()', partition: 'SPARK_PARTITION_ID()', uuid: 'uuid()' };

/** An expression in Spark's notation. It names a column that has no alias, and the culprit in an error. */
export function describe(node: ExpressionNode): string {
  switch (node.kind) {
    case 'column':
    case 'alias':
      return node.name;
    case 'literal':
      return describeLiteral(node.value);
    case 'cast':
      return describe(node.input);
    case 'id':
      return ID_FUNCTIONS[node.scheme];
    case 'sql':
      return node.text;
    case 'udf':
      return `${node.export}(${node.args.map(describe).join(', ')})`;
    case 'call':
      return describeCall(node.name, node.args.map(describe));
    case 'function': {
      const [value, ...rest] = node.name === 'count' && node.args.length === 0 ? ['1'] : node.args.map(describe);
      const args = [value, node.n, ...rest].filter((arg) => arg !== undefined).join(', ');
      const name = node.name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
      return `${name}(${args})${node.over ? ` OVER (${describeWindow(node.over)})` : ''}`;
    }
  }
}

function describeLiteral(value: Literal): string {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex').toUpperCase()}'`;
  return value === null ? 'NULL' : String(value);
}

function describeCall(name: string, args: readonly string[]): string {
  const [first, ...rest] = args;
  if (name in OPERATORS) return `(${first} ${OPERATORS[name]} ${rest[0]})`;
  switch (name) {
    case 'not':
      return `(NOT ${first})`;
    case 'isNull':
      return `(${first} IS NULL)`;
    case 'isNotNull':
      return `(${first} IS NOT NULL)`;
    case 'isIn':
      return `(${first} IN (${rest.join(', ')}))`;
    case 'like':
      return `${first} LIKE ${rest[0]}`;
    case 'when': {
      const keyword = (i: number): string => (i % 2 === 1 ? 'THEN' : i === args.length - 1 ? 'ELSE' : 'WHEN');
      return `CASE ${args.map((arg, i) => `${keyword(i)} ${arg}`).join(' ')} END`;
    }
    default:
      return `${name}(${args.join(', ')})`;
  }
}

function describeWindow({ partitionBy, orderBy }: WindowNode): string {
  const describeKey = ({ expression, descending }: SortNode): string =>
    describe(expression) + (descending ? ' DESC' : '');
  const clause = (keyword: string, keys: string[]): string[] =>
    keys.length > 0 ? [`${keyword} ${keys.join(', ')}`] : [];
  return [...clause('PARTITION BY', partitionBy.map(describe)), ...clause('ORDER BY', orderBy.map(describeKey))].join(
    ' ',
  );
}
