import {
  bindingResult,
  controller,
  getMapping,
  model,
  ModelAndView,
  modelAttribute,
  postMapping
} from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { NewRow } from '../rows.js'
import { appWithViews, rows } from './domain.js'

export default async function serve() {
  const pages = controller('/rows', {
    list: getMapping('', { args: { page: model() } }, ({ page }) => {
      page.title = 'Rows'
      return new ModelAndView('rows', { rows })
    }),
    add: postMapping('', { args: { row: modelAttribute(NewRow), form: bindingResult() } }, ({ row, form }) =>
      form.hasErrors ? 'form' : `redirect:/rows/${row.price}`
    )
  })
  return listen({ controllers: [pages] }, await appWithViews())
}
