import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const manifest = new URL('../../package.json', import.meta.url);

/** The script that npm installs as `rowcall`. */
export const COMMAND = fileURLToPath(new URL(JSON.parse(readFileSync(manifest, 'utf8')).bin.rowcall, manifest));
