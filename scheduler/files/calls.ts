import type * as FileRoutines from '../../workers/files/routines.js';
import { callsTo } from '../../workers/protocol.js';

export const fileCalls = callsTo<typeof FileRoutines>('files');
