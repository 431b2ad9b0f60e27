import type * as ParquetRoutines from '../../../workers/formats/parquet/parquet.js';
import { callsTo } from '../../../workers/columns/protocol.js';

export const parquetCalls = callsTo<typeof ParquetRoutines>('parquet');
