import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  controller,
  deleteMapping,
  getMapping,
  type HandlerArgs,
  ModelAndView,
  modelAttribute,
  postMapping,
  redirectAttributes,
  translate
} from 'fastify-mvc'
import { allSpecies, Id, NewPet, Search } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'

const feedback = { redirect: redirectAttributes(), t: translate() }

// With a binding result, a bad form is no 400: the handler gets the errors, and the template what was typed.
const petForm = { args: { pet: modelAttribute(NewPet), form: bindingResult(), ...feedback } }

/** In a `controller`, a string names a view. Templates link to these handlers by name, as in `urlFor('pages#list')`. */
export function petPages(shelter: Shelter) {
  async function save({ pet, form, redirect, t }: HandlerArgs<typeof petForm>, next: string) {
    if (!form.error('name') && (await shelter.isTaken(pet.name))) form.reject('name', 'is taken', 'taken')
    if (form.hasErrors) return new ModelAndView('form', { allSpecies }, 422)
    redirect.flash('notice', t('added', await shelter.add(pet)))
    return next
  }

  return controller(
    '',
    { name: 'pages', openapi: { hidden: true } },
    {
      home: getMapping('/', () => 'redirect:/pets'),

      list: getMapping(
        '/pets',
        { args: { q: Type.Optional(Search) } },
        async ({ q = '' }) => new ModelAndView('list', { q, pets: await shelter.list({ text: q }) })
      ),

      show: getMapping(
        '/pets/{id}',
        { args: { id: Id } },
        async ({ id }) => new ModelAndView('pet', { pet: await shelter.get(id), hasPhoto: await shelter.hasPhoto(id) })
      ),

      form: getMapping(
        '/pets/new',
        { args: { form: bindingResult() } },
        () => new ModelAndView('form', { allSpecies })
      ),

      // One form, two buttons. The second is named `another`, so pressing it meets that condition.
      add: postMapping('/pets/new', petForm, args => save(args, 'redirect:/pets')),
      addAnother: postMapping('/pets/new', { ...petForm, params: 'another' }, args => save(args, 'redirect:/pets/new')),

      // A browser gets here by posting a form with `_method=DELETE`.
      remove: deleteMapping(
        '/pets/{id}',
        { status: 303, args: { id: Id, ...feedback } },
        async ({ id, redirect, t }) => {
          redirect.flash('notice', t('removed', await shelter.remove(id)))
          return 'redirect:/pets'
        }
      )
    }
  )
}
