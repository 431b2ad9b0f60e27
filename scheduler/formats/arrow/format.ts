import type { Format } from '../interface/format.js';
import { openArrow } from './read.js';

export const format: Format = {
  open: openArrow,
  // Only writing needs apache-arrow on the caller's thread.
  writer: async (request) => (await import('./write.js')).arrowWriter(request),
};
