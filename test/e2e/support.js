import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

function chromiumPath() {
  const names = ['chromium', 'chromium-browser', 'google-chrome']
  const candidates = process.env.PATH.split(delimiter).flatMap(folder => names.map(name => join(folder, name)))
  const found = process.env.CHROMIUM ?? candidates.find(existsSync)
  if (found === undefined) throw new Error('There is no chromium on PATH; install it, or set CHROMIUM to its path')
  return found
}

export async function launch(t) {
  const browser = await chromium.launch({
    executablePath: chromiumPath(),
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update']
  })
  t.teardown(() => browser.close())
  return browser
}

/** A tab with cookies of its own. A script error or a dialog in it fails the test. */
export async function newTab(t, browser, options) {
  const page = await browser.newPage({ locale: 'en-GB', ...options })
  page.setDefaultTimeout(60_000)
  page.on('pageerror', error => t.error(error))
  page.on('dialog', dialog => (t.fail(`a dialog opened: ${dialog.message()}`), dialog.dismiss()))
  t.teardown(() => page.close())
  return page
}

/** Presses a button or follows a link, and waits for the page that it leads to. */
export async function press(page, name, role = 'button') {
  await Promise.all([page.waitForEvent('load'), page.getByRole(role, { name, exact: true }).click()])
}
