export { findMisordered } from './lookalikes.js';
export { copyAsUtf8, detectEncoding, refuseByte } from './utf8.js';
