import {
  bindingResult,
  controller,
  exceptionHandler,
  fastifyReply,
  getMapping,
  type HandlerArgs,
  ModelAndView,
  modelAttribute,
  postMapping,
  redirectAttributes,
  translate
} from 'fastify-mvc'
import { allSpecies, NewPet } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'
import { FormExpired } from './csrf.js'
import { formPages } from './forms.js'
import { pageHelpers } from './layout.js'

// With a binding result, a bad form is no 400: the handler gets the errors, and the template what was typed.
const typed = { pet: modelAttribute(NewPet), form: bindingResult(), t: translate() }
const petForm = { args: { ...typed, redirect: redirectAttributes() } }

export function newPetPages(shelter: Shelter) {
  async function save({ pet, form, redirect, t }: HandlerArgs<typeof petForm>, next: string) {
    if (!form.error('name') && (await shelter.isTaken(pet.name))) form.reject('name', 'is taken', 'taken')
    if (form.hasErrors) return new ModelAndView('form', { allSpecies }, 422)
    const { name } = await shelter.add(pet)
    redirect.flash('notice', t('added', { name }))
    return next
  }

  return controller('/pets/new', formPages(shelter), {
    form: getMapping('', { args: { form: bindingResult() } }, () => new ModelAndView('form', { allSpecies })),

    // One form, two buttons. The second is named `another`, so pressing it meets that condition.
    add: postMapping('', petForm, args => save(args, 'redirect:/pets')),
    addAnother: postMapping('', { ...petForm, params: 'another' }, args => save(args, 'redirect:/pets/new')),

    // Nothing is saved. The form comes back with what was typed, and with a new token.
    expired: exceptionHandler(
      FormExpired,
      { args: { ...typed, reply: fastifyReply() } },
      ({ reply, t }) => new ModelAndView('form', { allSpecies, page: pageHelpers(reply), warning: t('expired') })
    )
  })
}
