import { inlineResolver } from './argument.js'
import { requestAttributeResolver, sessionAttributeResolver } from './attributes.js'
import { authenticationResolver } from './authentication.js'
import { bindingResultResolver } from './binding-result.js'
import { checkNotModifiedResolver } from './check-not-modified.js'
import type { ArgumentResolver } from './contract.js'
import { cookieValueResolver } from './cookie-value.js'
import { derivedResolver } from './derived.js'
import { fastifyResolvers } from './fastify.js'
import { ifMatchResolver } from './if-match.js'
import { matrixVariableResolver } from './matrix-variable.js'
import { modelAttributeResolver } from './model-attribute.js'
import { multipartFileResolver } from './multipart-file.js'
import { pageResolvers } from './page.js'
import { pageableResolver } from './pageable.js'
import { pathVariableResolver } from './path-variable.js'
import { httpEntityResolver, requestBodyResolver } from './request-body.js'
import { requestHeaderResolver } from './request-header.js'
import { requestParamResolver } from './request-param.js'
import { requestPartResolver } from './request-part.js'
import { responseStreamResolver } from './response-stream.js'
import { sessionResolvers } from './session.js'
import { translateResolver } from './translate.js'

export const builtInResolvers: readonly ArgumentResolver[] = [
  pathVariableResolver,
  requestParamResolver,
  requestBodyResolver,
  requestHeaderResolver,
  cookieValueResolver,
  matrixVariableResolver,
  httpEntityResolver,
  modelAttributeResolver,
  bindingResultResolver,
  multipartFileResolver,
  requestPartResolver,
  requestAttributeResolver,
  sessionAttributeResolver,
  checkNotModifiedResolver,
  ifMatchResolver,
  responseStreamResolver,
  translateResolver,
  pageableResolver,
  inlineResolver,
  derivedResolver,
  authenticationResolver,
  ...fastifyResolvers,
  ...pageResolvers,
  ...sessionResolvers
]
