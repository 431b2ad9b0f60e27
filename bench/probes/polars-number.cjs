// What a user of Polars would run in place of `rowcall number INPUT -o OUTPUT`. Text that is only copied is not parsed.
const pl = require('nodejs-polars');

const [input, output] = process.argv.slice(2);
pl.scanCSV(input, { inferSchemaLength: 0 }).withRowIndex('id', 1).sinkCSV(output).collect();
