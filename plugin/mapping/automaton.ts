// JavaScript's engine tries every way to share a text among `{a:[a-z-]+}-{b:[a-z-]+}-{c:[a-z-]+}`, which on a long URL
// takes minutes, though each expression is harmless. This tries the same choices in the same order, and none of them
// twice. It reads only an expression's groups, bars and repeats; what one character matches is still left to RegExp.

/** Gives the position after what it matches, or -1. */
type Atom = (text: string, position: number) => number

/** Takes what `atom` matches, or notes the position, or makes a choice: `next` first, and failing that `otherwise`. */
interface Step {
  readonly atom: Atom | undefined
  readonly mark: number
  readonly choice: number
  next: Step | undefined
  otherwise: Step | undefined
}

/** Part of an expression. Given the step that follows it, it gives its own first step. */
type Piece = (next: Step) => Step

export interface Part {
  /** Valid, and without back-references. */
  readonly regex: RegExp
  readonly isCaptured: boolean
}

const lexeme = new RegExp(
  [
    String.raw`\((?:\?(?:<[=!]|<[^>]+>|[^:=!]*[:=!]))?`, // the start of a group
    String.raw`(?:[*+?]|\{\d+(?:,\d*)?\})\??`, // a repeat
    String.raw`\[(?:\\.|[^\]\\])*\]`, // a class
    String.raw`\\(?:[pPu]\{[^}]*\}|u[dD][89abAB]\w\w\\u\w{4}|u\p{AHex}{4}|x\p{AHex}{2}|c[a-zA-Z]|0[0-7]{0,2}|.)`,
    '.'
  ].join('|'),
  'gsu'
)

export const lexemesOf = (source: string): string[] => source.match(lexeme) ?? []

/** The least and the most times that a lexeme such as `+` or `{2,5}` repeats what is before it. */
export function boundsOf(text = ''): [number, number] | undefined {
  if (/^[*+?]/.test(text)) return [Number(text[0] === '+'), text[0] === '?' ? 1 : Infinity]
  const [, least, most = least] = /^\{(\d+)(?:,(\d*))?\}/.exec(text) ?? []
  return least === undefined ? undefined : [Number(least), most === '' ? Infinity : Number(most)]
}

function atomOf(regex: RegExp): Atom {
  const ask: Atom = (text, position) => {
    regex.lastIndex = position
    return regex.test(text) ? regex.lastIndex : -1
  }
  if (/^(?:[(^$]|\\[bB])/.test(regex.source)) return ask
  // The rest take one character, whatever is around it. Most of a URL is ASCII, where a table is much quicker.
  const ascii = Array.from({ length: 128 }, (_, code) => ask(String.fromCharCode(code), 0) === 1)
  return (text, position) => {
    if (position === text.length) return -1
    const code = text.charCodeAt(position)
    return code >= 128 ? ask(text, position) : ascii[code] ? position + 1 : -1
  }
}

/** Every step has every field, so that the loop that reads them sees one shape. */
function step({ atom, mark = 0, choice = 0, next, otherwise }: Partial<Step>): Step {
  return { atom, mark, choice, next, otherwise }
}

export class Automaton {
  readonly #end = step({})
  readonly #start: Step
  #choices = 0

  constructor(parts: readonly Part[]) {
    let marks = 2 * parts.filter(part => part.isCaptured).length
    this.#start = parts.reduceRight((next, { regex, isCaptured }) => {
      const piece = this.#alternatives(lexemesOf(regex.source), `${regex.flags}y`)
      if (!isCaptured) return piece(next)
      const first = piece(step({ mark: --marks, next }))
      return step({ mark: --marks, next: first })
    }, this.#end)
  }

  /** The text of each captured part, if the parts match all of `text`. */
  capture(text: string): string[] | undefined {
    const tried = new Uint8Array(this.#choices * (text.length + 1))
    const marks: number[] = []
    const steps = [this.#start]
    const positions = [0]
    while (steps.length > 0) {
      let position = positions.pop() as number
      for (let current = steps.pop(); current !== undefined; current = current.next) {
        const { atom, mark, choice, otherwise } = current
        if (atom !== undefined) {
          position = atom(text, position)
          if (position === -1) break
        } else if (otherwise !== undefined) {
          const attempt = position * this.#choices + choice
          if (tried[attempt] === 1) break
          tried[attempt] = 1
          steps.push(otherwise)
          positions.push(position)
        } else if (current !== this.#end) marks[mark] = position
        else if (position === text.length) {
          return marks.flatMap((start, index) => (index % 2 === 0 ? [text.slice(start, marks[index + 1])] : []))
        }
      }
    }
    return undefined
  }

  #choose(next?: Step, otherwise?: Step): Step {
    return step({ choice: this.#choices++, next, otherwise })
  }

  /** Takes lexemes from the front, up to the end of the group that they are in. */
  #alternatives(lexemes: string[], flags: string): Piece {
    const pieces: Piece[] = []
    while (!['|', ')', undefined].includes(lexemes[0]))
      pieces.push(this.#repeated(this.#single(lexemes, flags), lexemes))
    const sequence: Piece = next => pieces.reduceRight((after, piece) => piece(after), next)
    if (lexemes.shift() !== '|') return sequence
    const others = this.#alternatives(lexemes, flags)
    return next => this.#choose(sequence(next), others(next))
  }

  #single(lexemes: string[], flags: string): Piece {
    let source = lexemes.shift() as string
    if (/^\((?:\?:|\?<.*>)?$/.test(source)) return this.#alternatives(lexemes, flags)
    // Any other group, such as a look-ahead, is one atom.
    for (let depth = Number(source.startsWith('(')); depth > 0; source += lexemes.shift()) {
      depth += Number(lexemes[0]?.startsWith('(')) - Number(lexemes[0] === ')')
    }
    const atom = atomOf(new RegExp(source, flags))
    return next => step({ atom, next })
  }

  #repeated(piece: Piece, lexemes: string[]): Piece {
    const bounds = boundsOf(lexemes[0])
    if (bounds === undefined) return piece
    const [least, most] = bounds
    const isLazy = /.\?$/.test(lexemes.shift() as string)
    return next => {
      let first = next
      for (let optional = most === Infinity ? 1 : most - least; optional > 0; optional--) {
        const choice = this.#choose()
        const again = piece(most === Infinity ? choice : first)
        ;[choice.next, choice.otherwise] = isLazy ? [next, again] : [again, next]
        first = choice
      }
      for (let count = 0; count < least; count++) first = piece(first)
      return first
    }
  }
}
