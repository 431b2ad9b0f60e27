import type { JoinKind } from '../../../../scheduler/operators/plan.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import { enumValues, type Message } from './protocol.js';
import { ALL_COLUMNS, balanced, type Ordering, sortOrder } from './terms.js';

const JOIN_TYPES: Readonly<Record<JoinKind, string>> = {
  inner: 'JOIN_TYPE_INNER',
  left: 'JOIN_TYPE_LEFT_OUTER',
  right: 'JOIN_TYPE_RIGHT_OUTER',
  full: 'JOIN_TYPE_FULL_OUTER',
  semi: 'JOIN_TYPE_LEFT_SEMI',
  anti: 'JOIN_TYPE_LEFT_ANTI',
};

export interface FileRead {
  readonly format: string;
  readonly paths: readonly string[];
  readonly options?: Readonly<Record<string, string>>;
  /** A struct type, in Spark's JSON. */
  readonly schema?: string;
}

/** An immutable builder of Spark's logical plans. Building one runs nothing. */
export class Relation {
  private constructor(
    readonly message: Message,
    /** The steps on the longest way to a source. */
    readonly depth = 1,
  ) {}

  /** The column `id`, from 0. */
  static range(rows: number, numPartitions: number): Relation {
    return new Relation({ range: { start: 0, end: rows, step: 1, numPartitions } });
  }

  static arrow(data: Uint8Array): Relation {
    return new Relation({ localRelation: { data } });
  }

  static read(dataSource: FileRead): Relation {
    return new Relation({ read: { dataSource } });
  }

  static kept(relationId: string): Relation {
    return new Relation({ cachedRemoteRelation: { relationId } });
  }

  /** By position, and in no particular order. */
  static union(relations: readonly Relation[]): Relation {
    const setOpType = enumValues('SetOpType').SET_OP_TYPE_UNION;
    return balanced(relations, (left, right) =>
      left.step({ setOp: { leftInput: left.message, rightInput: right.message, setOpType, isAll: true } }, right),
    );
  }

  select(expressions: readonly Term[]): Relation {
    return this.step({ project: { input: this.message, expressions } });
  }

  append(expressions: readonly Term[]): Relation {
    return this.select([ALL_COLUMNS, ...expressions]);
  }

  /** Renames every column, by position. The names are not parsed. */
  toDf(columnNames: readonly string[]): Relation {
    return this.step({ toDf: { input: this.message, columnNames } });
  }

  filter(condition: Term): Relation {
    return this.step({ filter: { input: this.message, condition } });
  }

  sort(keys: readonly Ordering[], scope: 'global' | 'withinPartitions' = 'global'): Relation {
    return this.step({ sort: { input: this.message, order: keys.map(sortOrder), isGlobal: scope === 'global' } });
  }

  limit(limit: number): Relation {
    return this.step({ limit: { input: this.message, limit } });
  }

  /** Gives the keys, then the values. */
  aggregate(groupingExpressions: readonly Term[], aggregateExpressions: readonly Term[]): Relation {
    const groupType = enumValues('GroupType').GROUP_TYPE_GROUPBY;
    return this.step({ aggregate: { input: this.message, groupType, groupingExpressions, aggregateExpressions } });
  }

  /** The two sides must have no name in common. */
  join(right: Relation, how: JoinKind, joinCondition: Term): Relation {
    const joinType = enumValues('JoinType')[JOIN_TYPES[how]];
    return this.step({ join: { left: this.message, right: right.message, joinType, joinCondition } }, right);
  }

  /** Marks a relation as small enough to send to every executor. */
  broadcast(): Relation {
    return this.step({ hint: { input: this.message, name: 'broadcast' } });
  }

  /** Moves each row to the partition whose number is `partition`. */
  placeIn(numPartitions: number, partition: Term): Relation {
    const partitionExprs = [{ directShufflePartitionId: { child: partition } }];
    return this.step({ repartitionByExpression: { input: this.message, partitionExprs, numPartitions } });
  }

  private step(message: Message, other: Relation = this): Relation {
    return new Relation(message, 1 + Math.max(this.depth, other.depth));
  }
}
