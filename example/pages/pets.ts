import { Type } from '@sinclair/typebox'
import {
  controller,
  controllerAdvice,
  deleteMapping,
  exceptionHandler,
  fastifyReply,
  getMapping,
  ModelAndView,
  pageable,
  pathVariable,
  redirectAttributes,
  translate
} from 'fastify-mvc'
import { Id, Search } from '../shelter/schemas.js'
import { NoSuchPet, type Shelter, sortKeys } from '../shelter/shelter.js'
import { FormExpired } from './csrf.js'
import { formPages } from './forms.js'
import { pageHelpers } from './layout.js'

const petModel = async (shelter: Shelter, id: number) => ({
  pet: await shelter.get(id),
  hasPhoto: await shelter.hasPhoto(id)
})

/** In a `controller`, a string names a view. Templates link to these handlers by name, as in `urlFor('pages.list')`. */
export const petPages = (shelter: Shelter) =>
  controller('', formPages(shelter), {
    home: getMapping('/', () => 'redirect:/pets'),

    list: getMapping(
      '/pets',
      { args: { q: Type.Optional(Search), paging: pageable({ sort: sortKeys }) } },
      async ({ q, paging }) => {
        const filter = { text: q }
        const { content, page } = paging.result(await shelter.list(filter, paging), await shelter.count(filter))
        return new ModelAndView('list', { q, paging, pets: content, totalPages: page.totalPages })
      }
    ),

    show: getMapping(
      '/pets/{id}',
      { args: { id: Id } },
      async ({ id }) => new ModelAndView('pet', await petModel(shelter, id))
    ),

    // A browser gets here by posting a form with `_method=DELETE`.
    remove: deleteMapping(
      '/pets/{id}',
      { status: 303, args: { id: Id, redirect: redirectAttributes(), t: translate() } },
      async ({ id, redirect, t }) => {
        redirect.flash('notice', t('removed', await shelter.remove(id)))
        return 'redirect:/pets'
      }
    )
  })

/** Shows a pet's page again, with new tokens, when one of its two forms has expired. */
export const expiredPetForms = (shelter: Shelter) =>
  controllerAdvice(
    { controllers: ['pages', 'photos'] },
    {
      expired: exceptionHandler(
        FormExpired,
        { args: { id: pathVariable(Id), reply: fastifyReply(), t: translate() } },
        async ({ error, id, reply, t }) => {
          const model = await petModel(shelter, id).catch((cause: unknown) => {
            throw cause instanceof NoSuchPet ? error : cause
          })
          return new ModelAndView('pet', { ...model, page: pageHelpers(reply), warning: t('expired') })
        }
      )
    }
  )
