import { tryOut } from './app.js'

void tryOut().then(outcome => console.log(JSON.stringify(outcome)))
