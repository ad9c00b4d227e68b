import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { declaring, fault, MvcError } from '../../resolvers/errors.js'
import { exchangeOf } from '../../resolvers/exchange.js'
import { addVary } from '../../resolvers/http/vary.js'
import type { Model } from '../../resolvers/model.js'
import { checkKeys } from '../../resolvers/options.js'
import type { View } from '../../resolvers/results/model-and-view.js'
import { andThen, type MaybePromise } from '../../resolvers/support.js'
import { checkedViewName } from './view-name.js'

/**
 * Finds the view for a name. The name has been checked: it has no `..` segment, and is not absolute.
 *
 * @example
 * const feeds: ViewResolver = {
 *   vary: 'Accept',
 *   resolveViewName: (name, locale, { headers }) => (headers.accept === 'application/atom+xml' ? atom[name] : null)
 * }
 */
export interface ViewResolver {
  /** The request headers that it reads, as a `Vary` value. */
  readonly vary?: string
  /** Gives the view, or nothing to leave the name to the next resolver. */
  resolveViewName(name: string, locale: string, request: FastifyRequest): MaybePromise<View | null | undefined | void>
}

export interface TemplateOptions {
  /** Put around the view's name to give the template's path, such as `pages/` and `.eta`. */
  readonly prefix?: string
  readonly suffix?: string
}

type Render = (template: string, data: Model) => Promise<string>

/** `callNotFound` may bring a reply from a context that has no @fastify/view. The registration's own then renders. */
function renderTemplate(reply: FastifyReply & { viewAsync?: Render }, template: string, data: Model): Promise<string> {
  if (reply.viewAsync !== undefined) return reply.viewAsync(template, data)
  return (exchangeOf(reply.request).environment.app as unknown as { view: Render }).view(template, data)
}

class TemplateViewResolver implements ViewResolver {
  readonly #options: TemplateOptions

  constructor(options: TemplateOptions) {
    this.#options = options
  }

  resolveViewName(name: string, locale: string): View {
    const { prefix = '', suffix = '' } = this.#options
    const template = prefix + name + suffix
    return {
      render: (model, request, reply: FastifyReply) =>
        renderTemplate(reply, template, {
          locale,
          ...exchangeOf(request).environment.templateHelpers(request),
          ...model
        }).catch((cause: unknown) => {
          throw fault('FST_MVC_VIEW_FAILED', `The template '${template}' failed`, cause)
        })
    }
  }
}

/**
 * Renders through @fastify/view. It takes every name, so it goes last. Templates also get `locale` and `urlFor`.
 *
 * @example
 * viewResolvers: [templateViewResolver({ prefix: 'pages/', suffix: '.eta' })]
 */
export function templateViewResolver(options: TemplateOptions = {}): {
  resolveViewName(name: string, locale: string, request?: FastifyRequest): View
} {
  declaring('templateViewResolver', () => checkKeys(options, ['prefix', 'suffix'], 'FST_MVC_INVALID_OPTION'))
  return new TemplateViewResolver(options)
}

function missingPlugin(): MvcError {
  return new MvcError(
    'FST_MVC_MISSING_PLUGIN',
    "pages need @fastify/view. Add before fastify-mvc: await app.register(fastifyView, { engine: { eta: new Eta() }, root: 'views' }). " +
      'Or set viewResolvers: to your own, or to [] if the pages only redirect'
  )
}

/** The view resolvers of one registration, in order. With @fastify/view registered, a template is the last resort. */
export class ViewResolvers {
  readonly #resolvers: readonly ViewResolver[]
  readonly #isConfigured: boolean

  constructor(app: FastifyInstance, given: readonly ViewResolver[] | undefined) {
    const hasTemplates = app.hasReplyDecorator('viewAsync')
    if (!hasTemplates && given?.some(resolver => resolver instanceof TemplateViewResolver)) throw missingPlugin()
    this.#resolvers = [...(given ?? []), ...(hasTemplates ? [templateViewResolver()] : [])]
    this.#isConfigured = hasTemplates || given !== undefined
  }

  /** The request headers that the resolvers read. */
  get vary(): string[] {
    return this.#resolvers.flatMap(({ vary }) => vary ?? [])
  }

  /** Stops start-up if no page could ever be rendered. */
  require(): void {
    if (!this.#isConfigured) throw missingPlugin()
  }

  resolve(name: string, locale: string, request: FastifyRequest, from = 0): MaybePromise<View> {
    const safeName = checkedViewName(name)
    const resolver = this.#resolvers[from]
    if (resolver === undefined) throw fault('FST_MVC_VIEW_FAILED', `No view resolver has the view '${name}'`)
    if (resolver.vary !== undefined) addVary(exchangeOf(request).reply, resolver.vary)
    return andThen(
      resolver.resolveViewName(safeName, locale, request),
      view => view ?? this.resolve(name, locale, request, from + 1)
    )
  }
}
