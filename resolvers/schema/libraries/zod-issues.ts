import { notAmong } from '../read/mismatch.js'
import { issue, type Issue } from '../invalid.js'
import {
  bound,
  format,
  type IssueReader,
  mismatch,
  pathOf,
  plain,
  type Raw,
  type Refused,
  type Spot,
  stepInto
} from './standard-issues.js'

const stock =
  /^(?:Invalid input$|(?:Invalid input|Invalid option|Too small|Too big): expected |Unrecognized keys?: "|Invalid (?:string|number): must |Invalid discriminator value\. )/

/** zod's words for a format. A form can show them, so they stay the reason unless `messages` has a text for the code. */
const stockFormat =
  /^Invalid (?:email address|URL|emoji|[GU]UID(?:v\d)?|nanoid|cuid2?|ULID|XID|KSUID|ISO \w+|(?:IPv[46]|MAC) (?:address|range)|base64(?:url)?-encoded string|JSON string|E\.164 number|JWT|hostname|(?:\w+_)?hex|\w+_base64(?:url)?)$/

function ruleOf(raw: Raw, spot: Spot): Issue | undefined {
  switch (raw.code) {
    case 'invalid_type':
      if (raw.expected === 'never') return issue('not')
      return mismatch(spot) ?? issue('type', { type: raw.expected === 'int' ? 'integer' : raw.expected })
    case 'invalid_value': {
      // The description lists the values of all the branches of a union, but not those of `mime` or `stringbool`.
      const described = mismatch(spot)
      return described && described.code !== 'type' ? described : notAmong((raw.values as unknown[]).map(plain))
    }
    case 'invalid_union':
      return raw.inclusive === false ? issue('oneOf') : mismatch(spot)
    case 'too_small':
      return bound('min', String(raw.origin), raw.minimum, raw.inclusive === false)
    case 'too_big':
      return bound('max', String(raw.origin), raw.maximum, raw.inclusive === false)
    case 'not_multiple_of':
      return issue('multipleOf', { multipleOf: plain(raw.divisor) })
    case 'invalid_format':
      if (raw.format === 'regex') return issue('pattern', { pattern: String(raw.pattern).replace(/^\/|\/\w*$/g, '') })
      // Such as `startsWith`, of which zod's own sentence says more.
      if (raw.message.startsWith('Invalid string')) return undefined
      return format(String(raw.format), stockFormat.test(raw.message) ? raw.message : undefined)
    case 'unrecognized_keys':
      return issue('additionalProperties')
    case 'invalid_key':
      return issue('propertyNames')
    default:
      return undefined
  }
}

/** zod says only "Invalid input" of a union. The branch that was meant has the value's type and tag, and the fewest faults. */
function partsOf(raw: Raw, spot: Spot, { maxIssues }: Refused): readonly Raw[] {
  if (raw.code === 'unrecognized_keys' && raw.keys) {
    return (raw.keys as string[])
      .slice(0, maxIssues)
      .map(key => ({ code: raw.code, message: raw.message, path: [key] }))
  }
  const isOtherTag = (one: Raw): boolean =>
    one.code === 'invalid_value' && (one.values as unknown[]).length === 1 && one.path?.length === 1
  const rank = (issues: Raw[]): number => issues.length + (issues.some(isOtherTag) ? 1e6 : 0)
  const branches = ((raw.code === 'invalid_union' && raw.errors) || []) as Raw[][]
  const isOfType = (one: Raw): boolean =>
    pathOf(one).length > 0 || !/^invalid_(?:type|value|union)$/.test(String(one.code))
  const [meant = []] = branches.filter(issues => issues.every(isOfType)).sort((a, b) => rank(a) - rank(b))
  const tag = meant.find(isOtherTag)
  return tag !== undefined && stepInto(spot, pathOf(tag)[0] as string).value !== undefined ? [tag] : meant
}

export const zodIssues: IssueReader = {
  ruleOf,
  partsOf,
  isStock: ({ code, message }) => stock.test(message) || (code === 'invalid_format' && stockFormat.test(message))
}
