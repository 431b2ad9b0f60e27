import type * as ParquetRoutines from '../../workers/parquet/routines.js';
import { callsTo } from '../../workers/protocol.js';

export const parquetCalls = callsTo<typeof ParquetRoutines>('parquet');
