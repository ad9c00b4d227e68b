// This entry point is not part of the bundle. It takes the plugin by the package's name, so that there is one copy.
export { mockMvc, type MockMvc, type MockMvcOptions } from './mock-mvc.js'
export type { MockAnswer } from './answer.js'
export type { MockRequest } from './request.js'
