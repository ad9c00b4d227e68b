export { fastifyMvc as default } from './plugin.js'
export type { MvcOptions } from './endpoints/options.js'

// Controllers
export { controller, controllerAdvice, type ControllerDefinition, restController } from './declarations/controller.js'
export { type Contract, restContract } from './declarations/contract.js'
export type { Handlers } from './declarations/handlers.js'
export {
  deleteMapping,
  exceptionHandler,
  getMapping,
  modelAttributeMethod,
  patchMapping,
  postMapping,
  putMapping,
  requestMapping
} from './declarations/members.js'
export type {
  ExceptionHandlerMember,
  MappingMember,
  MappingTypes,
  ModelAttributeMember
} from './declarations/members.js'
export {
  Controller,
  ControllerAdvice,
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  ModelAttributeMethod,
  PatchMapping,
  PostMapping,
  PutMapping,
  RequestMapping,
  RestController
} from './declarations/decorators.js'
export type { ContractDecorator, ControllerDecorator, HandlerDecorator } from './declarations/decorators.js'
export type { ControllerOptions, MappingOptions } from './declarations/options.js'
export type { CustomResults, HandlerArgs } from './declarations/types.js'
export { component, type Component, type Container, findControllers } from './declarations/container.js'

// Choosing the handler
export type { ConditionRequest, RequestCondition } from './mapping/conditions/condition.js'
export type { HandlerMapping } from './endpoints/handler-mapping-types.js'
export type { HandlerAdapter } from './endpoints/handler-adapters.js'
export type { HandlerMatch } from './mapping/handler-match.js'
export type { HandlerInfo, HandlerMeta } from '../resolvers/handler-info.js'

// Who may call
export { authentication, type Authentication } from '../resolvers/arguments/authentication.js'
export { permitAll, policy, type Rule } from '../resolvers/arguments/rule.js'

// Around the handler
export type { Interceptor, WrittenResponse } from './declarations/interceptor.js'
export type { CorsConfig } from './declarations/cors.js'

// Arguments
export { argument, type Argument, type Declared } from '../resolvers/arguments/argument.js'
export type { ArgumentDescription, ArgumentResolver, Parameter } from '../resolvers/arguments/contract.js'
export { requestAttribute, sessionAttribute } from '../resolvers/arguments/attributes.js'
export { bindingResult, type BindingResult } from '../resolvers/arguments/binding-result.js'
export { checkNotModified } from '../resolvers/arguments/check-not-modified.js'
export type { Validators } from '../resolvers/http/conditional.js'
export { cookieValue } from '../resolvers/arguments/cookie-value.js'
export { derived } from '../resolvers/arguments/derived.js'
export {
  abortSignal,
  fastifyDecorator,
  fastifyReply,
  fastifyRequest,
  requestStream
} from '../resolvers/arguments/fastify.js'
export { ifMatch } from '../resolvers/arguments/if-match.js'
export { matrixVariable } from '../resolvers/arguments/matrix-variable.js'
export { modelAttribute } from '../resolvers/arguments/model-attribute.js'
export { multipartFile, multipartFiles } from '../resolvers/arguments/multipart-file.js'
export {
  type RedirectAttributes,
  locale,
  model,
  redirectAttributes,
  type RedirectUrlAttributes
} from '../resolvers/arguments/page.js'
export { pageable, type Pageable } from '../resolvers/arguments/pageable.js'
export { pathVariable } from '../resolvers/arguments/path-variable.js'
export { httpEntity, type HttpEntity, requestBody } from '../resolvers/arguments/request-body.js'
export { requestHeader } from '../resolvers/arguments/request-header.js'
export { requestParam } from '../resolvers/arguments/request-param.js'
export { requestPart } from '../resolvers/arguments/request-part.js'
export { responseStream } from '../resolvers/arguments/response-stream.js'
export { session, sessionStatus, type SessionStatus } from '../resolvers/arguments/session.js'
export { translate } from '../resolvers/arguments/translate.js'
export type { UploadedFile } from '../resolvers/body/uploaded-file.js'
export { uriBuilder, type UriBuilder, type UrlFor } from './registry/uri-builder.js'
export { apiVersion } from './endpoints/api-version.js'

// Schemas
export { isoDate, isoDateTime } from '../resolvers/schema/dates.js'
export { encoded } from '../resolvers/schema/libraries/encoded.js'
export { type Page, pageOf } from '../resolvers/schema/page-of.js'
export type { DateSchema, Infer, SharedSchemaTypes } from '../resolvers/schema/infer.js'

// Results
export { ResponseEntity } from '../resolvers/results/response-entity.js'
export { cacheControl } from '../resolvers/http/cache-control.js'
export { Download } from '../resolvers/results/download.js'
export { Emitter } from '../resolvers/results/emitter.js'
export { ServerSentEvent } from '../resolvers/results/server-sent-event.js'
export type { BodyAdvice, Result, ReturnValueHandler } from '../resolvers/results/contract.js'
export type { MessageConverter } from '../resolvers/converters/converter.js'

// Views
export { ModelAndView, type View } from '../resolvers/results/model-and-view.js'
export type { Model } from '../resolvers/model.js'
export { templateViewResolver, type ViewResolver } from './views/view-resolvers.js'

// Errors
export {
  type ArgumentError,
  type CodedArgumentError,
  type ErrorCode,
  InvalidArgumentsError,
  MvcError
} from '../resolvers/errors.js'
export { ResponseStatusError } from '../resolvers/response-status-error.js'
export type { ProblemDetails } from './exceptions/problem-details.js'

// app.mvc
export type { MvcRegistry } from './registry/registry.js'
export type { Explanation } from './registry/explain.js'
export type { MappingInfo } from './registry/mapping-info.js'
