/** What an option may hold. `count` is a whole number from 0, `strings` one string or a list, and a list is the choices. */
export type OptionRule = 'boolean' | 'string' | 'strings' | 'count' | readonly string[];

/** A rule for every option. What a rule cannot say, the format checks when it opens or writes a file. */
export type OptionRules<Options> = { readonly [Name in keyof Options]-?: OptionRule };
