// Holds the imports to the layout in docs/architecture.md, type imports included. `npm run lint` runs it.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT } from './sources.mjs';

/** In each folder, a part may import only from the parts after it. `.` stands for the files directly in the folder. */
const LAYERS = {
  '': ['engine', 'scheduler', 'workers'],
  engine: ['.', 'cli', 'tune', 'ids', 'api', 'jobs', 'backends', 'planner', 'sql', 'json', 'plan'],
  scheduler: ['operators', 'formats', 'storage', 'runtime'],
  workers: ['.', 'operators', 'formats', 'functions', 'columns', 'kernels', 'core'],
};
const OPEN_TO_ENGINE = /^workers\/(core\/|functions\/|values\.js$)/;
const IMPORT = /(?:\bfrom |\bimport ?\(?\s*)'(\.[^']*)'/g;

/** Where two paths part: the folder that holds both, and the part of it that each is in. */
function parting(from, to) {
  const [ours, theirs] = [from, to].map((path) => [...posix.dirname(path).split('/'), '.']);
  const depth = ours.findIndex((part, i) => part !== theirs[i]);
  return depth < 0 ? undefined : { folder: ours.slice(0, depth).join('/'), parts: [ours[depth], theirs[depth]] };
}

/** What is wrong with the imports of `sources`, a map from each file's path to its text. */
export function importProblems(sources) {
  const problems = [];
  const edges = [];
  for (const [path, text] of sources) {
    for (const [, specifier] of text.matchAll(IMPORT)) {
      const target = posix.join(posix.dirname(path), specifier);
      const { folder, parts } = parting(path, target) ?? {};
      if (parts === undefined) continue;
      const line = `${path} imports ${target}`;
      const [ours, theirs] = parts.map((part) => LAYERS[folder]?.indexOf(part));
      if (ours < 0 || ours > theirs) problems.push(`${line}, against the order ${LAYERS[folder].join(' > ')}`);
      if (path.startsWith('engine/') && target.startsWith('workers/') && !OPEN_TO_ENGINE.test(target))
        problems.push(`${line}, which is none of core/, functions/ and values.ts`);
      if (!(folder in LAYERS)) edges.push({ from: `${folder}/${parts[0]}`, to: `${folder}/${parts[1]}`, line });
    }
  }
  for (const { from, to, line } of edges) {
    const reached = new Set([to]);
    for (const part of reached) for (const edge of edges) if (edge.from === part) reached.add(edge.to);
    if (reached.has(from)) problems.push(`${line}, on a circle between ${from} and ${to}`);
  }
  return problems;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const paths = LAYERS['']
    .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`))
    .filter((path) => path.endsWith('.ts'));
  const problems = importProblems(paths.map((path) => [path, readFileSync(join(ROOT, path), 'utf8')]));
  for (const problem of problems) console.error(problem);
  process.exitCode = problems.length > 0 ? 1 : 0;
}
