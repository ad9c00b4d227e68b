// Says where a text stops being JSON. V8 names the position of most faults, but not that of an unexpected token.
import { messageOf } from '../errors.js'

const [quote, comma, minus, colon] = [34, 44, 45, 58]
const [openList, backslash, closeList, openObject, closeObject] = [91, 92, 93, 123, 125]

/** The position after the string that begins at `start`, or the negated one of an escape which JSON does not have. */
function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === quote) return at + 1
    if (code === backslash && !'"\\/bfnrtu'.includes(text.charAt(++at))) return -at
  }
  return text.length
}

const words: Readonly<Record<string, string>> = { t: 'true', f: 'false', n: 'null' }

/** Finds such a token in one pass. It stands where a value or a colon should, and all before it is sound. */
function unexpectedToken(text: string): number {
  const isInObject: boolean[] = []
  let expected: 'value' | 'item' | 'key' | 'colon' | undefined = 'value'
  for (let at = 0; at < text.length;) {
    const code = text.charCodeAt(at++)
    if (code === 32 || code === 10 || code === 13 || code === 9) continue
    if (expected === 'colon' && code !== colon) return at - 1
    const needsValue: boolean = expected === 'value' || (expected === 'item' && code !== closeList)
    const isKey: boolean = expected === 'key'
    expected = undefined
    if (code === quote) {
      if ((at = endOfString(text, at - 1)) < 0) return -at
      if (isKey) expected = 'colon'
    } else if (code === openList || code === openObject) {
      isInObject.push(code === openObject)
      expected = code === openObject ? 'key' : 'item'
    } else if (needsValue && code !== minus && (code < 48 || code > 57)) {
      const word = words[text.charAt(at - 1)]
      if (word === undefined) return at - 1
      for (let index = 1; index < word.length; index++, at++) if (text[at] !== word[index]) return at
    } else if (code === closeList || code === closeObject) isInObject.pop()
    else if (code === comma || code === colon)
      expected = code === comma && isInObject[isInObject.length - 1] ? 'key' : 'value'
  }
  return text.length
}

/** The error for a text that `JSON.parse` has refused with `cause`. */
export function syntaxError(text: string, cause: unknown): SyntaxError {
  const message = messageOf(cause)
  if (message.startsWith('Object contains forbidden'))
    return new SyntaxError('holds a key that would change a prototype')
  const named = /JSON at position (\d+)(?: \(line.*\))?$/.exec(message)?.[1]
  const position = named ? Number(named) : message.startsWith('Unexpected end') ? text.length : unexpectedToken(text)
  let [line, lineStart] = [1, 0]
  for (let at = text.indexOf('\n'); at >= 0 && at < position; at = text.indexOf('\n', at + 1)) {
    line++
    lineStart = at + 1
  }
  const found = position < text.length ? JSON.stringify(text[position]) : 'end'
  const place = `position ${position} (line ${line}, column ${position - lineStart + 1})`
  return new SyntaxError(`is not valid JSON: unexpected ${found} at ${place}`)
}
