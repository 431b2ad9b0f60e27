import type { Format } from '../interface/format.js';
import { openCsv } from './reader.js';
import { csvWriter } from './writer.js';

export const format: Format = { open: openCsv, writer: csvWriter };
