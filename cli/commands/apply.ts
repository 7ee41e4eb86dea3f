import { isDeepStrictEqual } from 'node:util'
import { DEFAULT_SETTINGS, enablingResponse, type EndpointChanges } from '#shared/endpoint-settings.ts'
import type { Endpoint } from '../../client/index.ts'
import { CommandError, defineCommand } from '../command.ts'
import { connect } from '../connect.ts'
import { readEndpointFile, type Wanted } from '../endpoint-file.ts'
import { readInput } from '../input.ts'
import { printJson, printRow, say } from '../output.ts'

interface Step {
  endpoint: string
  action: 'created' | 'updated' | 'unchanged' | 'deleted'
  /** The settings that differ. */
  fields: string[]
  perform: () => Promise<unknown>
}

export const apply = defineCommand({
  about: 'Make the endpoints match a YAML or JSON file',
  usage: '-f FILE',
  options: {
    'file': { value: 'FILE', short: 'f', about: '"tapline ls --yaml" prints one. "-" reads standard input' },
    'prune': { about: 'Delete the endpoints that the file does not name, with their requests' },
    'dry-run': { about: 'Only say what would change' },
  },
  async run(_, { file, prune, 'dry-run': isDryRun, json }) {
    if (!file) throw new CommandError('-f is missing. Name the file, as in -f tapline.yaml.')
    const wanted = readEndpointFile(file, await readInput(file))
    const tapline = connect()
    const existing = await tapline.endpoints()

    // Planned in full first, so that a mistake in the last endpoint leaves the first one alone.
    const steps = wanted.map((one): Step => {
      const current = existing.find(({ details }) => details.friendlyId === one.settings.friendlyId)
      const { changes, fields } = differences(one, current)
      const perform = async (): Promise<void> => {
        const endpoint = current ?? await tapline.createEndpoint(changes)
        for (const warning of await configureAsPlanned(endpoint, changes)) say(`${one.settings.friendlyId}: ${warning}`)
      }
      return { endpoint: one.settings.friendlyId, action: !current ? 'created' : fields.length > 0 ? 'updated' : 'unchanged', fields: current ? fields : [], perform }
    })
    const unnamed = prune ? existing.filter(({ details }) => !steps.some(({ endpoint }) => endpoint === details.friendlyId)) : []
    steps.push(...unnamed.map((one): Step => ({ endpoint: one.details.friendlyId, action: 'deleted', fields: [], perform: () => one.delete() })))

    for (const { endpoint, action, fields, perform } of steps) {
      if (!isDryRun) await perform().catch((error: Error) => Promise.reject(new CommandError(`${endpoint}: ${error.message}\nMend that and apply the file again.`)))
      if (!json) printRow([[action, action === 'unchanged' ? 'dim' : action === 'deleted' ? 'red' : 'green'], endpoint, fields.join(', ')])
    }
    if (json) printJson(steps)
    if (isDryRun) say('This was a dry run. Nothing has changed.')
  },
})

/** The changes were worked out from the settings as they were listed, and would undo unseen what was saved since. */
function configureAsPlanned(endpoint: Endpoint, changes: EndpointChanges): Promise<string[]> {
  const fields = ['name', 'friendlyId', ...Object.keys(DEFAULT_SETTINGS)] as (keyof Endpoint['details'])[]
  return endpoint.change((current: Endpoint['details']) => {
    const changed = fields.filter(field => !isDeepStrictEqual(current[field], endpoint.details[field]))
    if (changed.length === 0) return changes
    throw new Error(`Someone else has just changed its ${changed.join(', ')}, so it was left alone.`)
  })
}

/** Only what differs is sent, so that rules keep their counts. A secret cannot be read back, and is sent whenever it is given. */
function differences({ settings, unsetVariable }: Wanted, endpoint: Endpoint | undefined): { changes: EndpointChanges, fields: string[] } {
  const current: Record<string, unknown> = { name: null, ...DEFAULT_SETTINGS, ...endpoint?.details }
  const { secret, provider, enforce = false, ...options } = settings.signature ?? {}
  if (provider && secret === undefined && endpoint?.details.signature?.provider !== provider) {
    throw new CommandError(`${settings.friendlyId} needs a signing secret. ${unsetVariable ? `Set the variable ${unsetVariable}` : 'Give its signature a secret, such as ${MY_SECRET}'}. Nothing has changed.`)
  }
  if (unsetVariable) say(`${settings.friendlyId}: ${unsetVariable} is not set, so the stored secret stays.`)

  const signature = provider ? { provider, enforce, ...options } : null
  const differing = Object.entries({ name: null, ...DEFAULT_SETTINGS, ...enablingResponse(settings), signature })
    .filter(([field, value]) => JSON.stringify(value) !== JSON.stringify(current[field]))
  return { changes: { ...Object.fromEntries(differing), ...signature && secret ? { signature: { ...signature, secret } } : {} }, fields: differing.map(([field]) => field) }
}
