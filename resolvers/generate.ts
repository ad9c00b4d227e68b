// The one place where source text becomes a function. A loop that all handlers share sees every shape of object, which
// makes each property access slow. A function of its own sees one.

/** A name, or any other text, as a literal. Nothing from a declaration gets into generated source in another way. */
export function literal(text: string): string {
  return JSON.stringify(text)
}

let functions = 0

/** The scope of some generated source: it names the values that the source refers to. */
export class SourceScope {
  readonly #names = new Map<unknown, string>()
  #variables = 0

  /** The name by which the source refers to a value. */
  refer(value: unknown): string {
    let name = this.#names.get(value)
    if (name === undefined) this.#names.set(value, (name = `$${this.#names.size}`))
    return name
  }

  /** A name for a variable or a function, which no other has. */
  variable(hint = 'value'): string {
    return `${hint}${this.#variables++}`
  }

  /** A name for a function. V8 lets functions with the same source share what it learns of their values. */
  uniqueName(hint: string): string {
    return `${hint}${functions++}`
  }

  /** Runs `body` as the body of a function, and gives what it returns. */
  compile<T>(body: string): T {
    const names = [...this.#names.values()].map((name, index) => `const ${name} = $[${index}];`).join('\n')
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- it holds nothing from a request
    const create = new Function('$', `'use strict';\n${names}\n${body}`) as (values: unknown[]) => T
    return create([...this.#names.keys()])
  }
}
