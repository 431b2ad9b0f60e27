import { isInteger, isUnsigned } from '../../core/type-traits.js';
import { type DataType, DECIMALS_OF_UNIT, STRING, widthOf } from '../../core/types.js';
import { allocateColumn, type Column, isValid } from '../column.js';
import { loadKernels } from '../memory/load-kernels.js';
import { asBuffer, withScratch } from '../memory/scratch.js';
import { powersOfTen } from './powers.js';
import { textReader } from './print.js';
import { columnOfScalars, scalarReader } from './scalars.js';

type Buffers = [values: Uint8Array, validity: Uint8Array | null, count: number, offsets: Int32Array, out: Uint8Array];

const kernels = loadKernels('print');

export interface TextStyle {
  /** Writes floats, instants and bytes as Spark shows them: `1.0E7`, no `T` or `Z`, and `[0A FF]`. */
  readonly spark?: boolean;
  readonly decimalComma?: boolean;
}

/** A kernel, which returns 0 if it cannot write some value, and the most bytes that it writes for one. */
type Formatter = readonly [longest: number, run: (...buffers: Buffers) => unknown];

/**
 * A string column with the same nulls. Floats get the shortest digits that read back the same (`1.0`, `0.25`, `1e+21`,
 * `NaN`), instants are ISO 8601 in UTC, and bytes are base64.
 */
export function printColumn(column: Column, style: TextStyle = {}): Column {
  const { type, length, validity } = column;
  if (type.kind === 'string') return column;
  const formatter = formatterFor(type, style);
  if (formatter !== undefined) {
    const [longest, run] = formatter;
    const text = allocateColumn(STRING, length, validity, length * longest);
    text.offsets[0] = 0;
    if (withScratch(() => run(column.values, validity, length, text.offsets, text.values)) !== 0)
      return { ...text, values: text.values.subarray(0, text.offsets[length]) };
  }
  const read = rowFormatter(column, style);
  return columnOfScalars(
    STRING,
    Array.from({ length }, (_, row) => (type.kind !== 'null' && isValid(column, row) ? read(row) : null)),
  );
}

function formatterFor(type: DataType, { spark = false, decimalComma }: TextStyle): Formatter | undefined {
  const width = widthOf(type);
  const mark = (decimalComma ? ',' : '.').charCodeAt(0);
  if (isInteger(type))
    return [Math.min(20, 3 * width + 1), (...buffers) => kernels.formatIntegers(...buffers, width, !isUnsigned(type))];
  switch (type.kind) {
    case 'boolean':
      return [5, kernels.formatBooleans];
    case 'float32':
    case 'float64':
      return [25, (...buffers) => kernels.formatFloats(...buffers, width, mark, spark, powersOfTen())];
    case 'decimal':
      if (width > 16 || type.scale < 0) return undefined;
      return [Math.max(21, type.scale + 3), (...buffers) => kernels.formatDecimals(...buffers, type.scale, mark)];
    case 'date':
      return [10, kernels.formatDates];
    case 'timestamp': {
      const decimals = DECIMALS_OF_UNIT[type.unit];
      return [30, (...buffers) => kernels.formatTimestamps(...buffers, decimals, !spark && type.zone !== null)];
    }
    default:
      return undefined;
  }
}

/** For rare types, and for values beyond a kernel's range. */
function rowFormatter(column: Column, { spark, decimalComma }: TextStyle): (row: number) => string {
  const { type } = column;
  const text = textReader(column);
  if (type.kind === 'decimal' && decimalComma) return (row) => text(row).replace('.', ',');
  if (spark) return text;
  if (type.kind === 'timestamp' && type.zone !== null) return (row) => `${text(row).replace(' ', 'T')}Z`;
  if (type.kind !== 'binary') return text;
  const bytes = scalarReader(column);
  return (row) => asBuffer(bytes(row) as Uint8Array).toString('base64');
}
