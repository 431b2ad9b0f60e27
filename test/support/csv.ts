import { readFileSync, writeFileSync } from 'node:fs';
import { useFolder } from './engines';

/** Reads and writes CSV given as text or bytes, through files of its own. */
export function useCsv(engine) {
  const path = useFolder();
  let files = 0;
  const save = (content, extension = 'csv') => {
    const file = path(`${files++}.${extension}`);
    writeFileSync(file, content);
    return file;
  };
  return {
    path,
    save,
    frame: (content, options?) => engine.read(save(content), options),

    /** The names, types and rows that the content gives, and the warnings on the way. */
    async read(content, options?, extension?) {
      const frame = engine.read(save(content, extension), options);
      const warnings = [];
      const objects = await frame.collect({ onWarning: (message) => warnings.push(message) });
      const schema = await frame.schema(QUIET);
      const names = schema.map(({ name }) => name);
      const rows = objects.map((row) => names.map((name) => row[name]));
      return { names, types: schema.map(({ type }) => type), rows, warnings };
    },

    async written(frame, options?, extension = 'csv') {
      const file = path(`${files++}.${extension}`);
      await frame.write(file, { ...QUIET, ...options });
      return readFileSync(file, 'utf8');
    },
  };
}

export const QUIET = { onWarning() {} };

export function numbered(frame) {
  return frame.zipWithIndex('n#', { start: 1, position: 'first' });
}
