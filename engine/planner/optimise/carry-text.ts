import { allValues, type Lineage, type ScanColumn } from '../../../scheduler/runtime/source.js';
import { dialectsOf, lineageTracer } from '../lineage.js';
import { demandColumns } from './demand.js';
import type { Rule } from './rule.js';

/** Text that a plan only carries along is never parsed: `1.10` and `00501` reach the output as they were written. */
export const carryText: Rule = async (plan, { asWritten }, job) => {
  if (asWritten === undefined) return plan;
  const lineages = lineageTracer()(plan);
  const width = lineages.length - (asWritten.keys ?? 0);
  const inFiles = lineages.slice(0, width);
  const forms = asWritten.json ? formsForJson(inFiles) : formsForText(inFiles, asWritten.delimiter);
  const apart = asWritten.json ? allValues(plan.schema) : formsForText(lineages);
  return demandColumns(plan, [...forms, ...apart.slice(width)], job);
};

/**
 * A column that comes untouched from a text file is wanted as `text`. Given the output's `delimiter`, neighbours from a
 * file with the same one travel as a single `raw` column, and are never even split.
 */
function formsForText(lineages: readonly Lineage[], delimiter?: string): ScanColumn[] {
  const wanted: ScanColumn[] = [];
  let run: { readonly route: number; readonly columns: number[] } | undefined;
  for (const [column, lineage] of lineages.entries()) {
    const dialects = dialectsOf(lineage);
    if (!dialects.every((dialect) => dialect?.raw && dialect.delimiter === delimiter)) {
      run = undefined;
      wanted.push({ form: dialects.some(Boolean) ? 'text' : 'value', column });
    } else if (run?.route === lineage.route) {
      run.columns.push(column);
    } else {
      run = { route: lineage.route, columns: [column] };
      wanted.push({ form: 'raw', columns: run.columns });
    }
  }
  return wanted;
}

/** A column that comes untouched from JSON is wanted `raw`. */
function formsForJson(lineages: readonly Lineage[]): ScanColumn[] {
  return lineages.map((lineage, column) =>
    dialectsOf(lineage).every((dialect) => dialect?.json)
      ? { form: 'raw', columns: [column] }
      : { form: 'value', column },
  );
}
