import { DuckDBInstance } from '@duckdb/node-api';

export const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

export async function openDuckDb(settings = {}) {
  const instance = await DuckDBInstance.create(':memory:', settings);
  const connection = await instance.connect();
  return {
    connection,
    /** The first row of the result, with big integers as strings. */
    query: async (sql) => (await connection.runAndReadAll(sql)).getRowObjectsJson()[0],
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

/** Runs one statement in a database of its own. */
export async function queryOnce(sql) {
  const database = await openDuckDb();
  try {
    return await database.query(sql);
  } finally {
    database.close();
  }
}
