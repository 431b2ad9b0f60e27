/** The tables that cases name, each as the query that makes it. */
export const TABLES = {
  games: `SELECT * FROM VALUES
    ('A', 'East', 11), ('A', 'East', 8), ('A', 'East', 10), ('B', 'West', 6), ('B', 'West', 6), ('C', 'East', 5)
    AS t(team, conference, points)`,

  // Ties and nulls in every column but id.
  facts: `SELECT id, g, v, CAST(f AS DOUBLE) f, CAST(m AS DECIMAL(6, 2)) m, CAST(day AS DATE) day,
    CAST(ts AS TIMESTAMP) ts, s FROM VALUES
    (1, 'a',    10,       '1.5',   '1.10', '2024-02-28', '2024-02-28 10:00:00',     'apple'),
    (2, 'a',    20,      '-0.0',  '-2.25', '2024-02-29', '2024-02-28 10:00:30.5',   'Apple'),
    (3, 'a',    20,       'NaN',     NULL, '2024-03-01', '2024-02-28 11:00:00',     ''),
    (4, 'b',  NULL,         '0', '100.00', '2024-03-01', NULL,                      NULL),
    (5, 'b',     5,        NULL,   '1.10',         NULL, '2024-02-29 10:00:00',     'é'),
    (6, NULL,   -7, '-Infinity',   '0.01', '2024-03-08', '1969-12-31 23:59:59.999', '😀'),
    (7, NULL, NULL,      '2.25',   '7.77', '2023-12-31', '2024-02-28 11:00:00',     'ｚ'),
    (8, 'a',    31,       '1.5',  '-0.50', '2024-03-02', '2024-03-01 00:00:00',     '50%_off')
    AS t(id, g, v, f, m, day, ts, s)`,

  users: `SELECT * FROM VALUES (1, 'Ann', 34), (2, 'Bo', NULL), (3, 'Cy', 19), (NULL, 'Di', 50) AS t(id, name, age)`,

  orders: `SELECT * FROM VALUES (10, 1L, 5.00), (11, 1L, 12.50), (12, 3L, 7.25), (13, 9L, 1.00), (14, NULL, 3.00)
    AS t(no, id, total)`,

  test1: `SELECT * FROM VALUES ('x'), ('y'), ('z') AS t(letter)`,
};
