// Follows docs/tutorial.md block by block: saves its files, runs its commands and expects its answers.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { start } from '../example/support.js'
import { install, read, replay, run, skip, temporaryFolder } from './support.js'

t.setTimeout(0)

t.test('the tutorial works as written', { skip, timeout: 120_000 }, async t => {
  let cwd = temporaryFolder(t)
  let server
  let output

  async function serve(command) {
    server?.child.kill()
    const env = Object.fromEntries([...command.matchAll(/(\w+)=(\S+) /g)].map(([, name, value]) => [name, value]))
    const ready = /listening at (http:[\d/.:]+)"/
    server = await start(t, process.execPath, [command.split(' ').at(-1)], { cwd, env, ready })
  }

  for (const [, language, block] of read('docs/tutorial.md').matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
    if (language === 'console') await replay(t, block, server.match[1])
    else if (language !== 'sh') {
      writeFileSync(join(cwd, /^\/\/ (\S+)\n/.exec(block)[1]), block.replace('port: 3000', 'port: 0'))
    } else {
      for (const command of block.trim().split(/\n| && /)) {
        if (command.startsWith('cd ')) cwd = join(cwd, command.slice(3))
        else if (command.startsWith('npm install ')) install(command, cwd)
        else if (command.endsWith('node dist/server.js')) await serve(command)
        else output = await run(command, cwd)
      }
    }
  }
  t.match(output, /^\S+ pass 1$/m, 'its test passes')
  t.match(await (await fetch(`${server.match[1]}/docs`)).text(), /swagger-ui/, 'and it serves Swagger UI')
})
