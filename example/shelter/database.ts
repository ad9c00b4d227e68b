import { AsyncLocalStorage } from 'node:async_hooks'
import { type Connection, type Driver, embedded, server } from './drivers.js'

/** A query finds its transaction in the async context, so no caller has to pass a connection along. */
export class Database {
  readonly #driver: Driver
  readonly #transaction = new AsyncLocalStorage<Connection>()

  constructor(driver: Driver) {
    this.#driver = driver
  }

  /** Takes `postgres://...` for a server, `file://...` for PGlite in that folder, and nothing for PGlite in memory. */
  static async open(url?: string): Promise<Database> {
    return new Database(!url || url.startsWith('file://') ? await embedded(url) : server(url))
  }

  async query<Row extends object>(sql: string, values?: unknown[]): Promise<Row[]> {
    const connection = this.#transaction.getStore() ?? this.#driver
    return (await connection.query<Row>(sql, values)).rows
  }

  /** Commits when `work` resolves, and rolls back when it rejects. Inside another transaction, it joins that one. */
  transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.#transaction.getStore() !== undefined) return work()
    return this.#driver.transaction(connection => this.#transaction.run(connection, work))
  }

  /** Hears each `pg_notify` of every process, once its transaction has committed. */
  async listen(channel: string, listener: (payload: string) => void): Promise<void> {
    await this.#driver.listen(channel, payload => this.#transaction.exit(listener, payload))
  }

  close(): Promise<void> {
    return this.#driver.close()
  }
}
