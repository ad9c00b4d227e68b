/* global document, EventSource */
const list = document.querySelector('#arrivals')
const source = new EventSource(list.dataset.source)

source.addEventListener('open', () => list.classList.add('live'))
source.addEventListener('error', () => list.classList.remove('live'))
source.addEventListener('message', ({ data }) => {
  const { id, name } = JSON.parse(data)
  const link = document.createElement('a')
  link.href = `/pets/${id}`
  link.textContent = name // never innerHTML: a user typed it
  const item = document.createElement('li')
  item.append(link)
  list.prepend(item)
})
