import { SourceScope } from '../../generate.js'
import { output } from './output.js'
import { run, type Writer } from './run.js'

/** The source of one generated function, whose parameter is `value`. It knows `output` and `run` by those names. */
export class Source extends SourceScope {
  /** The functions to compile along with this one. */
  readonly callees: Generated[] = []

  /** The name by which the source calls another writer. That compiles now if it `isLikely` to run, or else on first use. */
  writer(callee: Writer, isLikely = true): string {
    if (isLikely && callee instanceof Generated) this.callees.push(callee)
    return this.refer(callee)
  }

  /** Statements that write fixed JSON, four bytes at a time. V8 would inline only the first few calls of `claim`. */
  constant(json: string): string {
    if (/[^ -\xff]/.test(json)) return `output.json(${this.refer(json)});`
    const bytes = Buffer.from(`${json}\0\0\0`, 'latin1')
    let stores = ''
    for (let at = 0; at < json.length; at += 4) stores += `view.setInt32(at + ${at}, ${bytes.readInt32LE(at)}, true);`
    return `{ const at = output.at; if ((output.at = at + ${json.length}) > output.limit) output.grow();
      const view = output.view; ${stores} }`
  }
}

/** A function that is generated when it is first needed, which lets a schema refer to itself. */
export class Generated implements Writer {
  write = (value: unknown): void => this.compiled().write(value)
  #body: ((source: Source) => string) | undefined

  constructor(body: (source: Source) => string) {
    this.#body = body
  }

  compiled(): this {
    const queue: Generated[] = [this]
    for (const next of queue) {
      if (next.#body === undefined) continue
      const source = new Source()
      const body = next.#body(source)
      const names = `const output = ${source.refer(output)}, run = ${source.refer(run)};`
      next.write = source.compile(`${names}\nreturn function write(value) {\n${body}\n}`)
      next.#body = undefined
      queue.push(...source.callees)
    }
    return this
  }
}

/** Source that tests whether the variable `name` holds a plain object with no `toJSON`, which is not a promise. */
export const isPlainSource = (name: string): string =>
  `${name}?.constructor === Object && ${name}.toJSON === undefined && ${name}.then === undefined`
