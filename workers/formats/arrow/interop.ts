// Between our columns and apache-arrow's objects, on any thread. Import it dynamically: apache-arrow is slow to load.
export { callersArrow } from './callers-library.js';
export { type ArrowExporter, arrowExporter } from './export.js';
export { importArrow } from './import.js';
