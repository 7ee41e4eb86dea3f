import { dirname, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseConfig } from '#server/base/config/config.ts'
import { readEnvironment } from '#server/base/config/environment.ts'
import { builtLayout } from '#server/base/layout.ts'
import { describeDatabase } from '#server/base/config/store-location.ts'
import { defineCommand } from '../command.ts'
import { printJson, printTable, say, withProgress } from '../output.ts'

export const migrate = defineCommand({
  about: 'Bring a storage folder of HTTP Inspector into STORAGE_PATH. Stop the server first',
  usage: '<folder>',
  options: {},
  async run([folder = ''], { json }) {
    process.umask(0o077)
    const [{ migrate }, { createLogger }] = await Promise.all([import('#server/main/migration/migrate.ts'), import('#server/base/log.ts')])
    const config = parseConfig(readEnvironment())
    const options = { config, log: createLogger('silent'), layout: builtLayout(dirname(fileURLToPath(import.meta.url))) }
    const report = await withProgress(show => migrate(options, resolve(folder), (done, total) => show(`Migrating… ${done} of ${total} requests`)))
    if (json) return printJson(report)

    const { added, sessions, problems } = report
    problems.forEach(say)
    say(`Added to ${describeDatabase(config.store)}: sessions ${added.sessions}, endpoints ${added.endpoints}, requests ${added.requests}. Problems: ${problems.length}.`)
    if (sessions.length === 0) return
    say('Restore each session in the console, under Session, by its friendly ID:')
    printTable(['FRIENDLY ID', 'ENDPOINTS'], sessions.map(({ friendlyId, endpoints }) => [[friendlyId, 'bold'], endpoints.join(' ')]))
  },
})
