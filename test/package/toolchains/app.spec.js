/* global test */
import { writeFileSync } from 'node:fs'
import { tryOut } from './app.ts'

// The check that starts vitest compares the outcome, as it does for the other tools.
test('the app runs', async () => writeFileSync('outcome.json', JSON.stringify(await tryOut())))
