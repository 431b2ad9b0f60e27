import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/** The licences and notices of the packages that `files` come from, as one text. */
export function licencesOf(files) {
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []));
  const sections = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const texts = readdirSync(folder, { recursive: true })
      .filter((path) => /(^|[\\/])(licen[cs]e|notice|copying)[^\\/]*$/i.test(path) && !path.includes('node_modules'))
      .sort()
      .map((path) => readFileSync(join(folder, path), 'utf8').trim());
    return [`${name} ${version} (${license})`, ...new Set(texts)].join('\n\n');
  });
  return `${['This folder holds code from the following packages.', ...sections].join(`\n\n${'='.repeat(80)}\n`)}\n`;
}
