import { milliseconds } from './figures.mjs';

const COLOURS = { Rowcall: '#0a84c6', DuckDB: '#8c959f', Polars: '#c3c9d0' };
const [WIDTH, LEFT, LONGEST, BAR, GAP, TOP] = [800, 300, 410, 17, 14, 48];

/** The race as SVG. Each workload has its own scale, since their times differ a hundredfold. */
export function raceChart({ title, heats }) {
  let y = TOP;
  const shapes = heats.flatMap(({ title: workload, results }) => {
    const slowest = Math.max(...Object.values(results).map(({ median }) => median));
    const label = `<text x="16" y="${y + 12}" font-weight="600">${workload}</text>`;
    const bars = Object.entries(results).map(([name, { median }], i) => {
      const [top, length] = [y + i * BAR, Math.max(1, Math.round((LONGEST * median) / slowest))];
      return [
        `<text x="${LEFT - 8}" y="${top + 12}" text-anchor="end">${name}</text>`,
        `<rect x="${LEFT}" y="${top + 1}" width="${length}" height="${BAR - 3}" fill="${COLOURS[name]}"/>`,
        `<text x="${LEFT + length + 6}" y="${top + 12}">${milliseconds(median)}</text>`,
      ].join('');
    });
    y += bars.length * BAR + GAP;
    return [label, ...bars];
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y}" viewBox="0 0 ${WIDTH} ${y}" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">
<title>${title}</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
<text x="16" y="26" font-size="14">${title}. Shorter is faster.</text>
${shapes.join('\n')}
</svg>
`;
}
