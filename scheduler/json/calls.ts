import type * as JsonRoutines from '../../workers/json/routines.js';
import { callsTo } from '../../workers/protocol.js';

export const jsonCalls = callsTo<typeof JsonRoutines>('json');
