import type * as CsvRoutines from '../../../workers/formats/csv/csv.js';
import { callsTo } from '../../../workers/columns/protocol.js';

export const csvCalls = callsTo<typeof CsvRoutines>('csv');
