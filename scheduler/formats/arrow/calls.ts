import type * as ArrowRoutines from '../../../workers/formats/arrow/arrow.js';
import { callsTo } from '../../../workers/columns/protocol.js';

export const arrowCalls = callsTo<typeof ArrowRoutines>('arrow');
