import type * as FileRoutines from '../../../workers/formats/files.js';
import { callsTo } from '../../../workers/columns/protocol.js';

export const fileCalls = callsTo<typeof FileRoutines>('files');
