import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  controller,
  getMapping,
  locale,
  ModelAndView,
  modelAttribute,
  postMapping,
  redirectAttributes
} from 'fastify-mvc'
import { allSpecies, Id, NewPet } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'
import { messagesFor } from './messages.js'

/** In a `controller`, a string names a view. Templates link to these handlers by name, as in `urlFor('pages#list')`. */
export const petPages = (shelter: Shelter) =>
  controller(
    '',
    { name: 'pages', openapi: { hidden: true } },
    {
      home: getMapping('/', () => 'redirect:/pets'),

      list: getMapping(
        '/pets',
        { args: { q: Type.String({ default: '' }) } },
        ({ q }) => new ModelAndView('list', { q, pets: shelter.list({ text: q }) })
      ),

      show: getMapping(
        '/pets/{id}',
        { args: { id: Id } },
        ({ id }) => new ModelAndView('pet', { pet: shelter.get(id), hasPhoto: shelter.photo(id) !== undefined })
      ),

      form: getMapping(
        '/pets/new',
        { args: { form: bindingResult() } },
        () => new ModelAndView('form', { allSpecies })
      ),

      // With a binding result, a bad form is no 400: the handler gets the errors, and the template what was typed.
      add: postMapping(
        '/pets/new',
        {
          args: { pet: modelAttribute(NewPet), form: bindingResult(), redirect: redirectAttributes(), locale: locale() }
        },
        ({ pet, form, redirect, locale }) => {
          if (!form.error('name') && shelter.named(pet.name)) form.reject('name', 'nameTaken')
          if (form.hasErrors) return new ModelAndView('form', { allSpecies }, 422)
          redirect.flash('notice', messagesFor(locale).added(shelter.add(pet).name))
          return 'redirect:/pets'
        }
      )
    }
  )
