import type { Format } from '../interface/format.js';
import { openParquet } from './read.js';
import { parquetWriter } from './write.js';

export const format: Format = { open: openParquet, writer: parquetWriter };
