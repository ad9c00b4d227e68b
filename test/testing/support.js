import { mockMvc } from 'fastify-mvc/testing'

/** A mock that is closed when the test ends. */
export async function mock(t, options) {
  const made = await mockMvc(options)
  t.teardown(made.close)
  return made
}
