// Runs the test files that it is given in this one process, each after the tests of the one before have ended.
import { pathToFileURL } from 'node:url'

// tap names its folder of fixtures after the arguments, and all of them would make too long a name.
const files = process.argv.slice(2)
process.argv.length = 3
const { default: t } = await import('tap')
process.argv.length = 2

// What a file leaves for the end of the root test is done at the end of that file.
const teardowns = []
t.teardown = t.after = teardown => void teardowns.unshift(teardown)

for (const file of files) {
  t.comment(file)
  await import(pathToFileURL(file)).catch(error => t.error(error, `${file} runs to its end`))
  await new Promise(resolve => t.before(resolve))
  for (const teardown of teardowns.splice(0)) await teardown()
}
t.end()
