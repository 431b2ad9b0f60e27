import type * as CsvRoutines from '../../workers/csv/routines.js';
import { callsTo } from '../../workers/protocol.js';

export const csvCalls = callsTo<typeof CsvRoutines>('csv');
