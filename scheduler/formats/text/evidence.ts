// For the Spark back end, which chooses types by the local rules, from values that the cluster sends.
export type { Reading } from '../../../workers/columns/values/parse-column.js';
export { type Evidence, examineColumn, NO_EVIDENCE } from '../../../workers/formats/text/evidence.js';
export { NUMBER } from '../../../workers/formats/text/traits.js';
