import { RowcallError } from '../../workers/errors.js';
import type { Backend } from '../backend.js';
import type { EngineSettings } from '../options.js';

export function createSparkBackend(_url: string, _settings: EngineSettings): Backend {
  throw new RowcallError('UNSUPPORTED', 'The Spark back end is not built yet.');
}
