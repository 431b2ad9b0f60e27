/** Values that a careless writer would let out of their folder, or a reader take for something else. */
export const AWKWARD_TEXTS = [
  ...['..', '.', '../../up', '/etc/x', 'a/b', 'a\\b', 'C:', 'x=y', '.hidden', '_marked', 'end.', 'end ', ' start'],
  ...['100%', '%2F', 'a+b c', '*?[a]{b,c}', '"\'<>|#^', 'two\nlines', '\0\t\x7f', 'münchen', '東京🗼', '007', 'CON'],
  ...['NULL', 'null', '__HIVE_DEFAULT_PARTITION__', null],
];
