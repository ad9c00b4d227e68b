import Fastify from 'fastify'
import { controller, getMapping, multipartFile, postMapping, redirectAttributes } from 'fastify-mvc'
import inspector from 'fastify-mvc/inspector'
import { mockMvc } from 'fastify-mvc/testing'

const pages = controller('/pets', {
  list: getMapping('', () => 'list'),
  add: postMapping('', { args: { to: redirectAttributes() } }, ({ to }) => (to.flash('id', 7), 'redirect:/pets'))
})
const photos = controller('/photos', { add: postMapping('', { args: { photo: multipartFile() } }, () => 'saved') })

const { get, post, close } = await mockMvc({ app: Fastify().register(inspector), controllers: [pages] })
await post('/pets')
const { view, model } = await get('/pets')
const refusals = [
  await post('/pets', { files: { photo: 'x' } }).catch(error => error.message),
  await mockMvc({ controllers: [photos] }).catch(error => error.message)
]
console.log(JSON.stringify({ view, model, inspector: (await get('/inspector')).status, refusals }))
await close()
