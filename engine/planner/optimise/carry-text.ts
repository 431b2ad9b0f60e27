import { allValues, type Lineage, type ScanColumn } from '../../../scheduler/runtime/source.js';
import type { Schema } from '../../../workers/core/types.js';
import { dialectsOf, lineageTracer } from '../lineage.js';
import { demandColumns } from './demand.js';
import type { Rule } from './rule.js';

/** Text that a plan only carries along is never parsed: `1.10` and `00501` reach the output as they were written. */
export const carryText: Rule = async (plan, { asWritten }, job) => {
  if (asWritten === undefined) return plan;
  const lineages = lineageTracer()(plan);
  const width = lineages.length - (asWritten.keys ?? 0);
  const inFiles = lineages.slice(0, width);
  const forms = asWritten.json ? formsForJson(inFiles, plan.schema) : formsForText(inFiles, asWritten.delimiter);
  const apart = asWritten.json ? allValues(plan.schema) : formsForText(lineages);
  return demandColumns(plan, [...forms, ...apart.slice(width)], job);
};

/**
 * A column that comes untouched from a text file is wanted as `text`. Given the output's `delimiter`, neighbours from a
 * file with the same one travel as a single `raw` column, and are never even split.
 */
function formsForText(lineages: readonly Lineage[], delimiter?: string): ScanColumn[] {
  return inRuns(lineages, (lineage, column) => {
    const dialects = dialectsOf(lineage);
    if (dialects.every((dialect) => dialect?.raw && dialect.delimiter === delimiter)) return undefined;
    return { form: dialects.some(Boolean) ? 'text' : 'value', column };
  });
}

/** A column that comes untouched from JSON is wanted `raw`. Neighbours that keep their names travel as one, keys and all. */
function formsForJson(lineages: readonly Lineage[], schema: Schema): ScanColumn[] {
  return inRuns(lineages, (lineage, column) => {
    if (!dialectsOf(lineage).every((dialect) => dialect?.json)) return { form: 'value', column };
    const keepsName = lineage.origins.every(
      (origin) => typeof origin === 'object' && origin.source.schema[origin.column].name === schema[column].name,
    );
    return keepsName ? undefined : { form: 'raw', columns: [column] };
  });
}

/** Makes one `raw` column of each run of neighbours that share a route, and for which `formAlone` has no form. */
function inRuns(
  lineages: readonly Lineage[],
  formAlone: (lineage: Lineage, column: number) => ScanColumn | undefined,
): ScanColumn[] {
  const wanted: ScanColumn[] = [];
  let run: { readonly route: number; readonly columns: number[] } | undefined;
  for (const [column, lineage] of lineages.entries()) {
    const alone = formAlone(lineage, column);
    if (alone) {
      run = undefined;
      wanted.push(alone);
    } else if (run?.route === lineage.route) {
      run.columns.push(column);
    } else {
      run = { route: lineage.route, columns: [column] };
      wanted.push({ form: 'raw', columns: run.columns });
    }
  }
  return wanted;
}
