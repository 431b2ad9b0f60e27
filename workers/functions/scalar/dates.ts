export * from './date-arithmetic.js';
export * from './date-parts.js';
export * from './date-text.js';
export * from './date-zones.js';
