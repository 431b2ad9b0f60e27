// Above words, only its meaning sets a header apart: `city` names a column, and `Leeds` is one of its values.

/** Words that people put in the names of columns of text, in lower case, without accents or a plural's `s`. */
const NAME_WORDS: ReadonlySet<string> = new Set(
  `account action actor addr address age airport album alias amount animal answer area artist attribute author book
  branch brand breed campaign capital car category channel character city class client club code col color colour
  column comment company condition conference contact content continent cost count country county course currency
  customer data date day definition department dept desc description dest destination device director district
  division domain email employee entity entry event example feature field file filename first firstname flag food format
  from fruit game gender genre grade group head header heading host id index industry info input item job key keyword
  kind label lang language last lastname left letter level line link list location mail make manager manufacturer
  meaning member memo message method model month movie msg name nation no note number object option order org
  organisation organization origin output owner parent part path person pet phone phrase place player position price
  priority product project property province qty quantity question rank reason record ref region remark result right
  role row school score section segment sentence service sex shape shop site size sku source species sport stage state
  station status store street string student subject summary supplier surname symbol tag target task team term text
  ticker time title to token topic town translation type unit url user username val value variable vendor version
  winner word year zone
  adresse apellido beruf beschreibung bezeichnung categoria cidade citta ciudad cliente codigo cognome descripcion
  estado kategorie kunde land libelle naam nachname nom nombre nome ort paese pais pay plaat prenom produit produkt
  producto stadt tipo titel titre titulo typ ville vorname wert wort`.split(/\s+/),
);

function wordsOf(cell: string): string[] {
  const plain = cell.normalize('NFD').replace(/\p{M}/gu, '');
  const parted = plain.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return parted.toLowerCase().match(/\p{L}+/gu) ?? [];
}

function isListed(word: string): boolean {
  const singulars = [word.replace(/s$/, ''), word.replace(/es$/, ''), word.replace(/ies$/, 'y')];
  return [word, ...singulars].some((form) => NAME_WORDS.has(form));
}

/** Whether a cell may well name a column. A letter or two, or `snake_case`, always may. */
export function readsLikeName(cell: string): boolean {
  return /^\s*([a-z]{1,2}|[A-Z])\s*$|_/.test(cell) || wordsOf(cell).some(isListed);
}
