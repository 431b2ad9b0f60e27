import type * as JsonRoutines from '../../../workers/formats/json/json.js';
import { callsTo } from '../../../workers/columns/protocol.js';

export const jsonCalls = callsTo<typeof JsonRoutines>('json');
