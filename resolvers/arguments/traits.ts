/** What a built-in resolver says of its arguments, so that no other file has to know them by name. */
export interface ArgumentTraits {
  /** The options that it takes. With this list, any other stops start-up. */
  readonly options?: readonly string[]
  /**
   * Whether it reads a query, a form or a body, whose fields are the client's to choose. Then `unknownFields` and the
   * edition's rule on commas apply. Any header may come, and attributes are the server's own.
   */
  readonly hasClientFields?: boolean
  /** Whether a field of the format `binary` is an uploaded file. */
  readonly takesFiles?: boolean
  /** Whether its text is a header's, where a comma inside quotes splits no list. */
  readonly isHeader?: boolean
  /** What it binds, if a binding result can report on that. */
  readonly binds?: 'attribute' | 'body'
  /** Whether it is a binding result, which is resolved after all the others. */
  readonly reports?: boolean
  /** Whether a function of the application's resolves it, which may read anything and may declare `security`. */
  readonly isApplicationCode?: boolean
  /** Whether it answers 412 and 428. */
  readonly isPrecondition?: boolean
  /**
   * When it can give a 400: `bySchema` if its value is always there, and only the schema can refuse it. The default is
   * whenever it has a schema or describes an input.
   */
  readonly refuses?: 'never' | 'bySchema' | 'always'
}

export const textOptions: readonly string[] = ['optional', 'split', 'trim']
export const fieldOptions: readonly string[] = ['unknownFields', 'defaults']
