import { RowcallError } from '../../workers/errors.js';
import type { Format } from '../files/format.js';

const unbuilt = (): Promise<never> => Promise.reject(new RowcallError('UNSUPPORTED', 'This format is not built yet.'));

export const format: Format = { open: unbuilt, writer: unbuilt };
