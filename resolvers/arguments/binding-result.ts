import { Field } from '../binding/field.js'
import { parseFieldName } from '../binding/field-name.js'
import { readBoolean } from '../binding/scalar.js'
import { type ArgumentError, type CodedArgumentError, invalidDeclaration } from '../errors.js'
import { type Exchange, exchangeOf } from '../exchange.js'
import { Attribute } from '../forms/attribute.js'
import type { Translator } from '../messages/translator.js'
import type { Schema } from '../schema/infer.js'
import { argumentError, stepsOfError } from '../schema/invalid.js'
import { fieldsOf } from '../schema/shape/fields.js'
import { Argument, type Supplied } from './argument.js'
import { type ArgumentResolver, type Parameter, resolverFor } from './contract.js'
import { schemaOf } from './text-source.js'

function ownMember(value: unknown, key: string): unknown {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined
}

/** How a form was bound: what is wrong with it, and what the user typed, so that it can be shown again. */
export class BindingResult {
  readonly #errors: CodedArgumentError[] = []
  readonly #translator: Translator | undefined
  readonly #sent: Field
  /** The attribute as a client would send it, for the fields that were not sent. */
  readonly #json: unknown

  /** @internal */
  constructor(
    { environment, request, reply }: Exchange,
    errors: readonly CodedArgumentError[] = [],
    sent = new Field(),
    json?: unknown
  ) {
    this.#translator = environment.translator?.(request, reply)
    for (const error of errors) this.#add(error)
    this.#sent = sent
    this.#json = json
  }

  get errors(): readonly CodedArgumentError[] {
    return this.#errors
  }

  get hasErrors(): boolean {
    return this.#errors.length > 0
  }

  /** The first reason why a field, such as `age` or `address.city`, or anything in it, is not valid. */
  error(field: string): string | undefined {
    const wanted = stepsOfError({ name: field })
    return this.#errors.find(error => {
      const steps = stepsOfError(error)
      return wanted.length === 0 ? steps.length === 0 : wanted.every((step, index) => step === steps[index])
    })?.reason
  }

  /** What an input shows: the text that was sent for it, or else the attribute's value, or else nothing. */
  text(field: string): string {
    return this.#texts(field).join(',')
  }

  /** Whether a checkbox is ticked. With `value`, whether that radio button, option or one of several boxes is. */
  checked(field: string, value?: string | number | boolean): boolean {
    const texts = this.#texts(field)
    return value === undefined ? readBoolean(texts[0] ?? '') === true : texts.includes(String(value))
  }

  /**
   * Adds an error that only the handler can find, such as a name that is taken. The field `''` is the whole form.
   *
   * @example
   * form.reject('name', 'is taken', { code: 'duplicate', params: { id: other.id } })
   */
  reject(field: string, reason: string, rule: string | Pick<ArgumentError, 'code' | 'params'> = {}): void {
    const { code = 'invalid', params = {} } = typeof rule === 'string' ? { code: rule } : rule
    this.#add(argumentError({ in: 'form', name: field }, { path: [], code, params, reason, isOwn: code === 'invalid' }))
  }

  /** As JSON it is its errors. What was typed is left out, since it may hold a password. */
  toJSON(): { hasErrors: boolean; errors: readonly CodedArgumentError[] } {
    return { hasErrors: this.hasErrors, errors: this.#errors }
  }

  #add(error: CodedArgumentError): void {
    this.#errors.push(this.#translator?.error(error) ?? error)
  }

  #texts(field: string): readonly string[] {
    const steps = parseFieldName(field).filter(step => step !== '')
    const sent = this.#sent.find(field, steps)
    if (sent === undefined) return new Field().add(steps.reduce(ownMember, this.#json)).values
    return [...sent.values, ...[...sent.members.values()].flatMap(item => item.values)]
  }
}

/**
 * The outcome of binding a model attribute or a body. With it, a bad one runs the handler and is no 400; the value then
 * holds only the fields that were valid. The name is needed when the handler binds several attributes.
 *
 * In a handler that binds none, it is a form that has not been sent yet. With a name and a schema, that form shows the
 * model's value of that name.
 *
 * @example
 * postMapping('', { args: { pet: modelAttribute(NewPet), form: bindingResult() } }, ({ form }) => form.errors)
 */
export function bindingResult(name?: string, schema?: Schema): Supplied<BindingResult> {
  return new Argument('bindingResult', name, schema)
}

function unsentForm(parameter: Parameter): (exchange: Exchange) => BindingResult {
  if (parameter.schema === undefined) return exchange => new BindingResult(exchange)
  const schema = schemaOf(parameter)
  const defaults = Object.fromEntries([...fieldsOf(schema.shape)].map(([name, field]) => [name, field.shape.fallback]))
  return exchange => {
    const { json } = new Attribute(exchange.model, parameter.name, schema)
    return new BindingResult(exchange, [], undefined, { ...defaults, ...json })
  }
}

const binding = ({ parameters = [] }: Parameter['owner'], what: 'attribute' | 'body'): Parameter[] =>
  parameters.filter(({ traits }) => traits.binds === what)

/** What a binding result may report on: the handler's model attributes and, failing those or by its name, the body. */
function subjectsOf({ name, hasName, schema, owner }: Parameter): Parameter[] {
  const [attributes, bodies] = [binding(owner, 'attribute'), binding(owner, 'body')]
  if (!hasName) return attributes.length > 0 ? attributes : bodies
  return [...attributes, ...(schema === undefined ? bodies : [])].filter(other => other.name === name)
}

/** Whether an argument's errors go to the handler. */
export function hasBindingResult(parameter: Parameter): boolean {
  const { parameters = [] } = parameter.owner
  return parameters.some(other => other.traits.reports && subjectsOf(other).includes(parameter))
}

function sentForm({ hasName, owner }: Parameter, [subject, another]: Parameter[]): (exchange: Exchange) => unknown {
  if (subject === undefined || (another !== undefined && !hasName)) {
    const names = binding(owner, 'attribute').map(({ name }) => name)
    throw invalidDeclaration(
      `name the model attribute that this is the result of; there are: ${names.join(', ') || 'none'}. ` +
        'To show an attribute that the handler does not bind, give its schema after the name'
    )
  }
  return exchange => exchange.model.bindings.get(subject.name) ?? new BindingResult(exchange)
}

export const bindingResultResolver: ArgumentResolver = resolverFor('bindingResult', {
  traits: { reports: true, refuses: 'never' },
  prepare(parameter) {
    const { key, hasName, schema, owner } = parameter
    if (owner.isInput) throw invalidDeclaration('only a handler can take a binding result; a bad input here is a 400')
    const subjects = subjectsOf(parameter)
    const isUnsent = subjects.length === 0 && (!hasName || schema !== undefined)
    const formOf = isUnsent ? unsentForm(parameter) : sentForm(parameter, subjects)
    owner.needs.model = true
    return request => {
      const exchange = exchangeOf(request)
      return (exchange.model.values[key] = formOf(exchange))
    }
  }
})
