// What fixtures/job.cjs must give for docs/examples/games.csv and the files in fixtures/inputs/.
const RANKED = ['A 11 1', 'A 8 3', 'A 10 2', 'B 6 1', 'B 6 2', 'C 5 1'];

export const EXPECTED = {
  files: {
    csv: RANKED,
    text: 'team,points,place\nA,11,1\nA,8,3\nA,10,2\nB,6,1\nB,6,2\nC,5,1\n',
    parquet: RANKED,
    arrow: RANKED,
    json: RANKED,
    folder: RANKED,
    replacedFile: RANKED.slice(0, 1),
    replacedFolder: RANKED.slice(0, 2),
    names: ['parts', 'ranked.arrow', 'ranked.csv', 'ranked.jsonl.gz', 'ranked.parquet'],
  },
  packed: {
    workbook: ['bolt 9 00501'],
    zip: ['1 a', '2 b'],
    zstd: ['1 one', '2 two'],
    padded: ['1', '2'],
    legacy: ['Сегодня на складе осталось мало болтов', 1],
  },
  values: {
    sorted: [{ a: 1 }, { a: 2 }],
    sql: [{ a: 2 }],
    arrow: [2, 1],
    plan: [{ a: 2 }, { a: 1 }],
    udf: [{ a: '#2' }, { a: '#1' }],
    attached: [
      ["TIMESTAMP '1970-01-02 00:00:00'", '1970-01-02T00:00:00.000Z'],
      ["X'01FF'", [1, 255]],
    ],
  },
  threads: { attached: 3, stalled: 'TIMEOUT', died: 'WORKER_DIED', afterwards: [{ a: 1 }, { a: 2 }] },
  errors: {
    missing: 'FILE_NOT_FOUND',
    exists: 'FILE_EXISTS',
    inWorker: 'DIVIDE_BY_ZERO',
    spark: 'NOT_ALLOWED',
    isRowcallError: true,
  },
};
