import { PGlite } from '@electric-sql/pglite'
import pg from 'pg'

export interface Connection {
  query<Row extends object>(sql: string, values?: unknown[]): Promise<{ rows: Row[] }>
}

/** What PGlite has, and what a pool of node-postgres is made to look like. */
export interface Driver extends Connection {
  transaction<T>(work: (connection: Connection) => Promise<T>): Promise<T>
  listen(channel: string, listener: (payload: string) => void): Promise<unknown>
  close(): Promise<void>
}

/** Postgres inside this process. It has one connection, so other queries wait while a transaction runs. */
export const embedded = (folder?: string): Promise<Driver> => PGlite.create(folder)

// A day is midnight in UTC, as it is for PGlite and for isoDate().
pg.types.setTypeParser(pg.types.builtins.DATE, text => new Date(text))

const report = (error: Error) => console.error(`Postgres: ${error.message}`)

export function server(connectionString: string): Driver {
  // An 'error' event with no listener would end the process whenever Postgres restarts.
  const pool = new pg.Pool({ connectionString, connectionTimeoutMillis: 10_000 })
    .on('error', report)
    .on('connect', client => client.on('error', () => {}))
  const listening = new Set<pg.Client>()

  /** Keeps a connection of its own, and makes a new one a second after it is lost. */
  async function listen(channel: string, listener: (payload: string) => void) {
    if (pool.ending) return
    const client = new pg.Client({ connectionString })
    listening.add(client)
    client.on('error', report).on('notification', ({ payload = '' }) => listener(payload))
    client.on('end', () => {
      listening.delete(client)
      setTimeout(() => void listen(channel, listener).catch(report), 1000).unref()
    })
    await client.connect()
    await client.query(`listen ${pg.escapeIdentifier(channel)}`)
  }

  return {
    query: (sql, values) => pool.query(sql, values),
    listen,
    async transaction(work) {
      const client = await pool.connect()
      try {
        await client.query('begin')
        const result = await work(client)
        // After a query has failed, even if `work` caught that, Postgres takes `commit` for `rollback` and reports no error.
        const { command } = await client.query('commit')
        if (command !== 'COMMIT') throw new Error('The transaction was rolled back, since one of its queries failed')
        return result
      } catch (error) {
        await client.query('rollback').catch(report)
        throw error
      } finally {
        client.release()
      }
    },
    async close() {
      await Promise.all([pool.end(), ...[...listening].map(client => client.end())])
    }
  }
}
