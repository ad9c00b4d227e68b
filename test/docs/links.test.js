import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'

const root = join(import.meta.dirname, '../..')
const pagesIn = folder =>
  readdirSync(join(root, folder))
    .filter(name => name.endsWith('.md'))
    .map(name => `${folder}/${name}`)

const proseOf = file => readFileSync(file, 'utf8').replace(/^```[^]*?^```/gm, '')

function linksOf(file) {
  const links = proseOf(file)
    .replace(/`[^`\n]*`/g, '')
    .matchAll(/\]\(([^)\s]+)\)|^\[[^\]]+\]: (\S+)/gm)
  return [...links].map(([, inline, reference]) => inline ?? reference).filter(link => !/^[a-z]+:/.test(link))
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(file) {
  const slugs = [...proseOf(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')
  )
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter(other => other === slug).length
    return earlier === 0 ? slug : `${slug}-${earlier}`
  })
}

function resolves(link, from) {
  const [path, anchor] = link.split('#').map(decodeURIComponent)
  const target = path === '' ? from : join(dirname(from), path)
  return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor))
}

for (const page of ['.', 'docs', 'example'].flatMap(pagesIn)) {
  const file = join(root, page)
  const broken = linksOf(file).filter(link => !resolves(link, file))
  t.strictSame(broken, [], `the links of ${page} lead somewhere`)
}

const listed = linksOf(join(root, 'README.md'))
const unlisted = pagesIn('docs').filter(page => !listed.includes(page))
t.strictSame(unlisted, [], 'the README lists every page of the manual')
