import type * as ArrowRoutines from '../../workers/arrow/routines.js';
import { callsTo } from '../../workers/protocol.js';

export const arrowCalls = callsTo<typeof ArrowRoutines>('arrow');
