// Type-checked, never run. The compiler fails on an expected error that does not come, too.
import { type Column, col, count, type DataFrame, type Engine, lower, type Row, sum } from 'rowcall';

interface Order {
  order: number;
  email: string;
  cents: bigint;
  address: { town: string };
}
interface Customer {
  email: string;
  name: string;
}

declare const engine: Engine;
declare const anyName: string;
type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
/** Callable only if the rows are of exactly the expected type. */
declare function gives<Expected>(): <Actual>(
  rows: Promise<Actual[]> & (Same<Actual, Expected> extends true ? unknown : never),
) => void;

const orders = engine.read<Order>('orders.csv');
const short = orders.select('order', 'email');
const customers = engine.createDataFrame<Customer>([{ email: 'a', name: 'b' }]);

// Each step gives the right type.
gives<Order>()(orders.filter(col('cents').gt(1)).orderBy(col('order').desc(), 'email').limit(3).collect());
gives<{ order: number; email: string }>()(short.collect());
gives<{ order: number; to: string; town: unknown; low: unknown }>()(
  orders.select([col('order')], col('email').alias('to'), 'address.town', lower('email').alias('low')).collect(),
);
gives<{ order: unknown }>()(orders.select(col('order').cast('string').alias('order')).collect());
gives<{ order: number; email: string; n: number }>()(short.select('*', col('order').alias('n')).collect());
gives<{ order: number; email: unknown }>()(short.withColumn('email', lower('email')).collect());
gives<{ order: number; email: string; to: string }>()(short.withColumns({ to: 'email' }).collect());
gives<{ email: string; index: bigint }>()(short.drop('order').zipWithIndex().collect());
gives<{ email: string; id: number }>()(short.drop('order').zipWithIndex('id').collect({ int64: 'number' }));
gives<{ order: number; to: string }>()(short.withColumnRenamed('email', 'to').collect());
gives<{ a: unknown; b: unknown }>()(short.toDF('a', 'b').collect());
gives<{ email: string; order: number; name: string }>()(short.join(customers, 'email').collect());
gives<{ email: string; order: number; name: string | null }>()(short.join(customers, ['email'], 'left').collect());
gives<{ order: number; email: string }>()(short.join(customers, 'email', 'anti').collect());
gives<{ order: number | null; email: string; name: string | null }>()(short.unionByName(customers, true).collect());
gives<{ order: number; name: string }>()(short.drop('email').zip(customers.drop('email')).collect());
gives<{ email: string; count: bigint }>()(orders.groupBy('email').count().collect());
gives<{ email: string; due: unknown }>()(orders.groupBy('email').agg(sum('cents').alias('due')).collect());
gives<Customer>()(engine.read('customers.csv').collect<Customer>());
gives<Customer>()(engine.sql<Customer>('SELECT 1', { tables: { orders } }).collect());
declare function allOf<Item>(items: AsyncIterable<Item>): Promise<Item[]>;
declare const upload: AsyncIterable<Uint8Array>;
declare const cursor: AsyncIterable<object>;
gives<Order>()(allOf(engine.read<Order>(upload).rows()));
gives<Customer>()(allOf(engine.read(new Uint8Array()).rows<Customer>()));
gives<{ email: string; index: number }>()(
  allOf(engine.createDataFrame<Customer>(cursor).drop('name').zipWithIndex().rows({ int64: 'number' })),
);
// @ts-expect-error: the check itself can fail
gives<Customer>()(orders.collect());

// A misspelt column is an error, and so is one that an earlier step took away.
// @ts-expect-error
orders.select('order', 'emial');
// @ts-expect-error
orders.select(col('emial').alias('to'));
// @ts-expect-error
short.select('cents');
// @ts-expect-error
orders.withColumn('twice', col('cnets').times(2));
// @ts-expect-error
orders.withColumn('sum', col('cents').plus(col('ordre')));
// @ts-expect-error
orders.withColumns({ to: col('emial') });
// @ts-expect-error
orders.zipWithIndex('id').select('di');
// @ts-expect-error
orders.drop('emial');
// @ts-expect-error
orders.drop('email').orderBy('email');
// @ts-expect-error
orders.filter(col('cnets').gt(1));
// @ts-expect-error
orders.withColumnRenamed('emial', 'to');
// @ts-expect-error
orders.withColumnRenamed('email', 'to').select('email');
// @ts-expect-error
orders.join(customers, 'order');
// @ts-expect-error
orders.join(customers, 'email').select('nmae');
// @ts-expect-error
orders.join(customers, 'email', 'semi').select('name');
// @ts-expect-error
export const wrong: Customer[] = await orders.collect();

// Without a declared type anything goes, and a declared table can stand wherever another does.
let plain = engine.createDataFrame([{ a: 1 }]);
gives<Row>()(plain.select('b', col('c')).zipWithIndex('id').withColumnRenamed('x', 'y').collect({ int64: 'string' }));
gives<Row>()(plain.groupBy(anyName).agg(count()).join(orders, 'email').collect());
gives<Row>()(orders.withColumn(anyName, 'email').collect());
plain = plain.withColumn('b', col(anyName)).drop('a');
plain = orders;
export const frames: DataFrame[] = [plain, short, customers.union(short)];
export let grouped = plain.groupBy('a');
grouped = plain.groupBy('b', 'c');
declare const names: readonly string[];
plain = plain
  .select(...names, names)
  .drop(...names)
  .toDF(...names)
  .join(plain, names)
  .withColumns({})
  .select();
plain = names.reduce((frame, name) => frame.withColumn(name, name ? col(name) : name), plain);
export const later = [plain].map((frame) => frame.zip(plain, { lengths: 'longest' }).cache());
export const row: Awaited<ReturnType<DataFrame['collect']>>[number][string] = 1;
export let key = col('a');
key = col('b').plus(1).alias('c');
export const keys: Column[] = [key, col('d')];
export const numbered = (frame: DataFrame<Order>) => frame.orderBy(keys).zipWithIndex('id');
