// All that is exported stays, so a change to these lists is a decision and never a side effect.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { manifest, root } from './project.js'

const words = text => text.trim().split(/\s+/).sort()

const entries = {
  'fastify-mvc': {
    values: words(`
      default
      controller controllerAdvice restController restContract component findControllers
      requestMapping getMapping postMapping putMapping patchMapping deleteMapping exceptionHandler modelAttributeMethod
      Controller ControllerAdvice RestController
      RequestMapping GetMapping PostMapping PutMapping PatchMapping DeleteMapping ExceptionHandler ModelAttributeMethod
      pathVariable matrixVariable requestParam requestHeader cookieValue requestAttribute sessionAttribute
      requestBody httpEntity requestPart multipartFile multipartFiles modelAttribute bindingResult
      fastifyRequest fastifyReply fastifyDecorator abortSignal requestStream responseStream checkNotModified ifMatch
      model redirectAttributes locale translate session sessionStatus uriBuilder apiVersion argument
      derived authentication policy permitAll
      isoDate isoDateTime encoded
      pageable pageOf
      ResponseEntity cacheControl Download Emitter ServerSentEvent ModelAndView templateViewResolver
      MvcError InvalidArgumentsError ResponseStatusError`),
    types: words(`
      MvcOptions ControllerOptions MappingOptions CorsConfig
      HandlerArgs Infer Model BindingResult HttpEntity UploadedFile SessionStatus UriBuilder Validators
      RedirectAttributes RedirectUrlAttributes
      Pageable Page
      Authentication Rule HandlerMeta
      Interceptor WrittenResponse HandlerInfo Result HandlerMatch
      ArgumentResolver Parameter ArgumentDescription
      RequestCondition HandlerMapping HandlerAdapter ConditionRequest
      ReturnValueHandler BodyAdvice MessageConverter ViewResolver View Container
      SharedSchemaTypes CustomResults
      ProblemDetails ArgumentError CodedArgumentError ErrorCode
      MvcRegistry MappingInfo Explanation UrlFor
      Contract ContractDecorator Handlers
      ControllerDefinition MappingMember MappingTypes ExceptionHandlerMember ModelAttributeMember
      Argument Declared DateSchema Component ControllerDecorator HandlerDecorator`)
  },
  'fastify-mvc/client': {
    values: ['ClientError', 'createClient'],
    types: words('Client ClientOptions PendingResponse ProblemDetails StreamEvent Success Failure')
  },
  'fastify-mvc/testing': { values: ['mockMvc'], types: words('MockMvc MockMvcOptions MockRequest MockAnswer') },
  'fastify-mvc/inspector': { values: ['default'], types: [] }
}

const docs = join(root, 'docs')
const manual = readdirSync(docs)
  .filter(name => name.endsWith('.md'))
  .map(page => readFileSync(join(docs, page), 'utf8'))
  .join('\n')

/** The names that an entry's declaration file exports, values and types alike. */
function declaredBy(entry) {
  const path = join(root, manifest.exports[entry.replace(manifest.name, '.')].types)
  const program = ts.createProgram([path], { noResolve: true, noLib: true, types: [] })
  const checker = program.getTypeChecker()
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path))).map(({ name }) => name)
}

for (const [entry, { values, types }] of Object.entries(entries)) {
  t.test(entry, async t => {
    const all = [...values, ...types].sort()
    t.strictSame(Object.keys(await import(entry)).sort(), values, 'exports these at run time')
    t.strictSame(declaredBy(entry).sort(), all, 'and declares them and these types')
    const unmentioned = all.filter(name => !RegExp(`\\b${name}\\b`).test(manual))
    t.strictSame(unmentioned, [], 'the manual names each')
  })
}

t.test('the entry points outside the bundle bring no second copy of it', async t => {
  for (const folder of ['testing', 'inspector'].map(name => join(root, 'dist/plugin', name))) {
    const files = readdirSync(folder).filter(name => name.endsWith('.js'))
    const imports = files.flatMap(name => ts.preProcessFile(readFileSync(join(folder, name), 'utf8')).importedFiles)
    const outside = imports.map(({ fileName }) => fileName).filter(path => /^\.\.\/(?!client\/)/.test(path))
    t.strictSame(outside, [], folder)
  }
})
