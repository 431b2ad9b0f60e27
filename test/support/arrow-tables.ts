import * as arrow from 'apache-arrow';

const field = (name, type) => new arrow.Field(name, type, true);
const bytes = (text) => new TextEncoder().encode(text);
const words = (value, count) =>
  Uint32Array.from({ length: count }, (_, i) => Number(BigInt.asUintN(32, value >> BigInt(32 * i))));
const text = (i) => (i % 3 === 0 ? `é${i}` : i % 3 === 1 ? `a value too long for a view, ${i}` : '');
const entries = new arrow.Struct([new arrow.Field('key', new arrow.Utf8()), field('value', new arrow.Int32())]);
const category = () => new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());

/** For each column, its type and the value of row i. */
const BUILT = {
  bool: [new arrow.Bool(), (i) => i % 3 === 0],
  int8: [new arrow.Int8(), (i) => (i % 256) - 128],
  uint16: [new arrow.Uint16(), (i) => 65535 - (i % 999)],
  uint32: [new arrow.Uint32(), (i) => 2 ** 32 - 1 - i],
  int32: [new arrow.Int32(), (i) => -i],
  int64: [new arrow.Int64(), (i) => 2n ** 53n + BigInt(i)],
  uint64: [new arrow.Uint64(), (i) => 2n ** 64n - 1n - BigInt(i)],
  half: [new arrow.Float16(), (i) => (i % 64) / 4],
  float32: [new arrow.Float32(), (i) => i / 8],
  float64: [new arrow.Float64(), (i) => [Number.NaN, -0, i / 3][i % 3]],
  decimal: [new arrow.Decimal(4, 30, 128), (i) => words(-(10n ** 25n) - BigInt(i), 4)],
  decimal256: [new arrow.Decimal(2, 60, 256), (i) => words(10n ** 55n + BigInt(i), 8)],
  string: [new arrow.Utf8(), text],
  largeString: [new arrow.LargeUtf8(), text],
  stringView: [new arrow.Utf8View(), text],
  binary: [new arrow.Binary(), (i) => Uint8Array.of(255, i % 256)],
  fixedBinary: [new arrow.FixedSizeBinary(3), (i) => bytes(String(100 + (i % 900)))],
  date: [new arrow.DateDay(), (i) => new Date(86_400_000 * (i - 5))],
  timeMs: [new arrow.TimeMillisecond(), (i) => i],
  timeNs: [new arrow.TimeNanosecond(), (i) => BigInt(i) + 1n],
  duration: [new arrow.DurationMicrosecond(), (i) => -BigInt(i)],
  category: [category(), (i) => `kind ${(i * 7) % 5}`],
  label: [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()), (i) => `label ${i % 2}`],
  list: [new arrow.List(field('item', new arrow.Int32())), (i) => [i, null, i + 1].slice(i % 4)],
  categories: [new arrow.List(field('item', category())), (i) => ['x', `y${i % 3}`].slice(i % 3)],
  fixedList: [new arrow.FixedSizeList(2, field('item', new arrow.Float32())), (i) => [i, -i]],
  struct: [
    new arrow.Struct([field('n', new arrow.Int32()), field('s', new arrow.Utf8())]),
    (i) => ({ n: i, s: i % 2 ? null : text(i) }),
  ],
  map: [new arrow.Map_(new arrow.Field('entries', entries)), (i) => new Map([[`k${i}`, i]])],
  nothing: [new arrow.Null(), () => null],
};

/** A table with a column `row`, which counts from 0, and a column of nearly every type, each with nulls. */
export function everyType(rows) {
  const numbers = Array.from({ length: rows }, (_, i) => i);
  const columns = Object.entries(BUILT).map(([name, [type, valueAt]], n) => {
    const values = numbers.map((i) => ((i + n) % 7 === 0 ? null : valueAt(i)));
    return [name, arrow.vectorFromArray(values, type)];
  });
  const nanoseconds = BigInt64Array.from(numbers, (i) => 1_700_000_000_123_456_789n + BigInt(i));
  const instants = arrow.makeData({ type: new arrow.TimestampNanosecond('Europe/Paris'), data: nanoseconds });
  return new arrow.Table({
    row: arrow.vectorFromArray(numbers, new arrow.Int32()),
    ...Object.fromEntries(columns),
    instant: new arrow.Vector([instants]),
  });
}

export function typesOf(table) {
  return table.schema.fields.map((each) => `${each.name}: ${each.type}`);
}

/** The rows as plain data that keeps every digit, as the library reads them. */
export function rowsOf(table) {
  const columns = table.schema.fields.map(({ name, type }, i) => {
    const vector = table.getChildAt(i);
    const exact = arrow.DataType.isTimestamp(type)
      ? new arrow.Vector(vector.data.map((data) => data.clone(new arrow.Int64())))
      : vector;
    return [name, Array.from({ length: table.numRows }, (_, row) => plain(exact.get(row)))];
  });
  return Array.from({ length: table.numRows }, (_, row) =>
    Object.fromEntries(columns.map(([name, values]) => [name, values[row]])),
  );
}

function plain(value) {
  if (value === null || typeof value !== 'object') return value;
  return Array.isArray(value) || Symbol.iterator in value ? Array.from(value, plain) : value;
}
