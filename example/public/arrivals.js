/* global document, EventSource */
const list = document.querySelector('#arrivals')
let source

function show({ data }) {
  const { id, name } = JSON.parse(data)
  const link = document.createElement('a')
  link.href = `/pets/${id}`
  link.textContent = name // never innerHTML: a user typed it
  const item = document.createElement('li')
  item.append(link)
  list.prepend(item)
}

/** Over HTTP/1.1 a browser opens six connections to a site, for all its tabs. So only a tab that is in view listens. */
function listenIfVisible() {
  source?.close()
  list.classList.remove('live')
  if (document.visibilityState === 'hidden') return
  source = new EventSource(list.dataset.source)
  source.addEventListener('open', () => list.classList.add('live'))
  source.addEventListener('error', () => list.classList.remove('live'))
  source.addEventListener('message', show)
}

document.addEventListener('visibilitychange', listenIfVisible)
listenIfVisible()
