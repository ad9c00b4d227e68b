import t from 'tap'
import { build } from '../support/app.js'
import { decoratorModes, load, sourceOf } from './support.js'

async function answers(t, app, expected) {
  for (const [request, answer] of Object.entries(expected)) {
    const [method, url] = request.split(' ')
    const { statusCode, body } = await app.inject({ method, url })
    t.equal(typeof answer === 'number' ? statusCode : `${statusCode} ${body}`, answer, request)
  }
}

const namesOf = (app, member) =>
  app.mvc
    .mappings()
    .map(({ name }) => name)
    .filter(name => name.endsWith(`#${member}`))

for (const [mode, isLegacy] of decoratorModes) {
  const classes = await load(sourceOf('controllers.ts'), isLegacy)
  const { PetController, CatController, Advice } = classes

  t.test(`${mode}: a class is built without arguments, and an instance is used as it is`, async t => {
    await answers(t, await build(t, { controllers: [PetController] }), { 'GET /pets/1': '200 pet 2 of nobody' })
    await answers(t, await build(t, { controllers: [new PetController('Ann')] }), {
      'GET /pets/1': '200 pet 2 of Ann',
      'GET /pets/one': 400,
      'GET /pets': '200 pets'
    })
  })

  t.test(`${mode}: a method can have several mappings`, async t => {
    const requests = ['POST /pets/a', 'PUT /pets/b', 'PATCH /pets/c', 'DELETE /pets/d', 'POST /pets/e']
    await answers(t, await build(t, { controllers: [PetController] }), {
      ...Object.fromEntries(requests.map(request => [request, '200 many'])),
      'PUT /pets/a': 405
    })
  })

  t.test(`${mode}: a decorator that wraps the method counts on either side of the mapping`, async t => {
    await answers(t, await build(t, { controllers: [PetController] }), {
      'GET /pets/above': '200 NOBODY',
      'GET /pets/below': '200 NOBODY'
    })
  })

  t.test(`${mode}: a subclass inherits, overrides and remaps, and leaves its parent alone`, async t => {
    const app = await build(t, { controllers: [PetController, CatController] })
    await answers(t, app, {
      'POST /cats/a': '200 many',
      'GET /cats/1': '200 cat, pet 2 of nobody',
      'GET /cats/all': '200 cats',
      'GET /cats': 404,
      'GET /cats/fail/range': '409 range of nobody',
      'GET /pets': '200 pets',
      'GET /pets/all': 400
    })
    t.same(namesOf(app, 'show'), ['PC#show', 'CC#show'])
  })

  t.test(`${mode}: a subclass without decorators has its parent's path and its own name`, async t => {
    const app = await build(t, { controllers: [classes.UndecoratedController] })
    await answers(t, app, { 'GET /pets': '200 pets' })
    t.same(namesOf(app, 'show'), ['UC#show'])
  })

  t.test(`${mode}: mappings come from an abstract base, and outlive a decorator that replaces the class`, async t => {
    const app = await build(t, { controllers: [classes.DogController, classes.FishController] })
    await answers(t, app, { 'GET /dogs/count': '200 3', 'GET /fish/count': '200 4' })
    t.same(namesOf(app, 'count'), ['DC#count', 'FC#count'])
  })

  t.test(`${mode}: an advice class handles what the controller does not, and fills the model`, async t => {
    const viewResolvers = [{ resolveViewName: name => ({ render: ({ title, site }) => `${name}: ${title}, ${site}` }) }]
    for (const advice of [Advice, new Advice()]) {
      const app = await build(t, {
        controllers: [PetController, classes.PageController],
        advice: [advice],
        viewResolvers
      })
      await answers(t, app, {
        'GET /pets/fail/range': '409 range of nobody',
        'GET /pets/fail/type': '422 type at the shelter',
        'GET /home': '200 home: Home, shelter'
      })
    }
  })

  t.test(`${mode}: only a public instance method with a name can be a handler`, async t => {
    const members = ['static show() {}', '[Symbol.iterator]() {}', 'show = () => 1', 'get show() { return 1 }']
    // The compiler itself refuses a legacy decorator on a private method.
    for (const member of isLegacy ? members : [...members, '#show() {}']) {
      await t.rejects(
        load(`import { GetMapping } from 'fastify-mvc'; export class Pets { @GetMapping() ${member} }`, isLegacy),
        { code: 'FST_MVC_INVALID_DECLARATION', message: 'only a public instance method with a name can be a handler' },
        member
      )
    }
  })

  t.test(`${mode}: decorators work without parentheses, and a model attribute method takes a name`, async t => {
    const viewResolvers = [{ resolveViewName: name => ({ render: ({ site, year }) => `${name}: ${site}, ${year}` }) }]
    const app = await build(t, {
      controllers: [classes.BarePages, classes.BareApi],
      advice: [classes.BareAdvice],
      viewResolvers
    })
    await answers(t, app, { 'GET /?at=farm': '200 home: farm, 2026', 'POST /': '200 posted', 'PUT /': 405 })
    t.equal(new classes.BareApi().post(), 'posted', 'the class and its method are left as they were')
  })

  t.test(`${mode}: an exception handler without its error class is refused`, async t => {
    await t.rejects(
      load(
        `import { ExceptionHandler } from 'fastify-mvc'; export class Pets { @ExceptionHandler any() {} }`,
        isLegacy
      ),
      { code: 'FST_MVC_INVALID_DECLARATION', message: 'this decorator needs an error class' }
    )
  })

  t.test(`${mode}: the args of a class go to its members, inherited ones too`, async t => {
    const app = await build(t, { controllers: [classes.OwnerController, classes.KeeperController] })
    await answers(t, app, {
      'GET /owners/1': '200 owner 2',
      'GET /owners/one': 400,
      'GET /owners/1/fail': '409 failed for 2',
      'GET /keepers?owner=5': '200 owner 6'
    })
    t.equal(app.mvc.urlFor('KC#show', { owner: 5 }), '/keepers?owner=5')
  })
}
