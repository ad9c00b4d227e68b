// Several released defaults are unsafe, and released programs keep them. The option `edition: 2` turns the safe ones on.
// This file alone knows the editions: the rest of the plugin reads one of these settings.

/** What an edition decides. */
export interface EditionSettings {
  /** Whether a request gets past `preHandle` only on `true`, and `false` from `onRequest` refuses it. */
  readonly hasStrictGuards: boolean
  /** Whether an interceptor that a `forward:` runs again gets one more `afterCompletion`. */
  readonly completesEachEntry: boolean
  /** Whether a subclass keeps the `interceptors`, `route`, `meta` and `args` of its parent. */
  readonly inheritsOptions: boolean
  /** The default of the option `binding.unknownFields`. */
  readonly unknownFields: 'strip' | undefined
  /** The default of the option `problemDetails`. */
  readonly problemDetails: true | 'all'
  /** Whether a list of free text in a query or a form is split at commas, where no `split` option says. */
  readonly splitsFreeText: boolean
  /** Whether `{ type: 'object' }` with no `properties` takes any field, in a body and in a result. */
  readonly hasFreeFormObjects: boolean
  /** Whether a library's file schema gives a web `File` for a body or a part, as it does in a form, and not its bytes. */
  readonly givesWebFiles: boolean
  /** Whether an `Accept` that fits nothing gets JSON, and no 406, once the handler of an unsafe method has run. */
  readonly fallsBackToJson: boolean
  /** The default of the option `mappingName`. */
  readonly mappingName: (controller: string, member: string) => string
}

export type Edition = 1 | 2

export const editions: Readonly<Record<Edition, EditionSettings>> = {
  1: {
    hasStrictGuards: false,
    completesEachEntry: false,
    inheritsOptions: false,
    unknownFields: undefined,
    problemDetails: true,
    splitsFreeText: true,
    hasFreeFormObjects: false,
    givesWebFiles: false,
    fallsBackToJson: false,
    // As in Spring, `TC#getFoo` for `TestController.getFoo`.
    mappingName: (controller, member) => `${controller.replace(/\P{Lu}/gu, '') || controller}#${member}`
  },
  2: {
    hasStrictGuards: true,
    completesEachEntry: true,
    inheritsOptions: true,
    unknownFields: 'strip',
    problemDetails: 'all',
    splitsFreeText: false,
    hasFreeFormObjects: true,
    givesWebFiles: true,
    fallsBackToJson: true,
    mappingName: (controller, member) => `${controller}.${member}`
  }
}
