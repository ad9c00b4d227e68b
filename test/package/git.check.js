import { pathToFileURL } from 'node:url'
import t from 'tap'
import { project, run, sources } from './project.js'

t.setTimeout(20 * 60_000)

t.test('installed from a git URL, it builds itself and serves a request', async t => {
  const repository = await sources(t)
  const git = (...args) => run(repository, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', ...args)
  await git('init')
  await git('add', '.')
  await git('commit', '--message', 'All of it')
  const folder = await project(t, `git+${pathToFileURL(repository)}`)
  for (const program of ['import.mjs', 'require.cjs']) {
    t.equal(await run(folder, process.execPath, program), '200 {"id":7} function', program)
  }
})
