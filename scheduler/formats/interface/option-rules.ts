/** The choices of each option. */
export type OptionRules<Options> = { readonly [Name in keyof Options]-?: readonly Options[Name][] };
