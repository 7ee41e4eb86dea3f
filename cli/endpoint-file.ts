// The file that "apply" reads and "ls --yaml" writes. Its fields are those of the API.
import { isDeepStrictEqual } from 'node:util'
import { LineCounter, parseDocument, stringify, type Document } from 'yaml'
import * as z from 'zod'
import type { ApiEndpoint } from '#shared/api.ts'
import { DEFAULT_SETTINGS, type EndpointChanges } from '#shared/endpoint-settings.ts'
import { settingsSchema } from '#shared/schemas/endpoint.ts'
import { describeIssues } from '#shared/schemas/issues.ts'
import { decodeFile } from '#shared/text-encoding.ts'
import { flawInRules } from '#shared/rules/check.ts'
import { errorCode, errorMessage } from '#server/base/errors.ts'
import { CommandError } from './command.ts'

export interface Wanted {
  settings: EndpointChanges & { friendlyId: string }
  /** The variable that its secret names, if that is not set. */
  unsetVariable?: string | undefined
}

const LONG_SPELLINGS = new Map([['enabled', 'responseEnabled'], ['status', 'responseStatus'], ['headers', 'responseHeaders'], ['body', 'responseBody']])

// Other top-level keys are allowed, as a place for YAML anchors.
const fileSchema = z.object({ endpoints: z.array(z.unknown(), 'must be a list of endpoints, as "tapline ls --yaml" prints') })

export function readEndpointFile(name: string, bytes: Buffer): Wanted[] {
  const lineCounter = new LineCounter()
  const refuse = (problem: string, offset?: number): CommandError =>
    new CommandError(`${name}${offset === undefined ? '' : `, line ${lineCounter.linePos(offset).line}`}: ${problem.replace(/\.?$/, '.')} Nothing has changed.`)
  let document: Document, content: unknown
  try {
    document = parseDocument(decodeFile(bytes).replace(/\r\n?/g, '\n'), { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' })
    content = document.errors.length === 0 ? document.toJS() : undefined
  }
  catch (error) {
    throw refuse(errorCode(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA' ? 'it is not UTF-8 text. Save it as UTF-8' : errorMessage(error))
  }
  const [flaw] = document.errors
  if (flaw) throw refuse(flaw.code === 'MULTIPLE_DOCS' ? 'a second document begins here. Put every endpoint in one list' : flaw.message, flaw.pos[0])
  const file = fileSchema.safeParse(content)
  if (!file.success) throw refuse(describeIssues(file.error, 'it must have a list of "endpoints", as "tapline ls --yaml" prints'))

  const seen = new Set<string>()
  return file.data.endpoints.map((given, index) => {
    const offsetOf = (path: PropertyKey[]): number | undefined =>
      (document.getIn(['endpoints', index, ...path], true) as { range?: number[] } | undefined)?.range?.[0] ?? (path.length > 0 ? offsetOf(path.slice(0, -1)) : undefined)
    const short = Object.keys(given ?? {}).find(field => LONG_SPELLINGS.has(field))
    if (short) throw refuse(`write "${LONG_SPELLINGS.get(short)}" for "${short}"`, offsetOf([short]))
    const { data: settings, error } = settingsSchema.safeParse(given)
    if (error) throw refuse(describeIssues(error, 'an endpoint must be a map of settings'), offsetOf(error.issues[0]?.path ?? []))
    const { friendlyId, signature } = settings
    if (!friendlyId || seen.has(friendlyId)) throw refuse(friendlyId ? `${friendlyId} is named twice` : 'this endpoint has no friendlyId, by which it is found again', offsetOf([]))
    seen.add(friendlyId)
    const flaw = flawInRules(settings.rules ?? [])
    if (flaw) throw refuse(flaw.message, offsetOf(['rules']))

    const variable = /^\$\{(\w+)\}$/.exec(signature?.secret ?? '')?.[1]
    if (signature && variable) signature.secret = process.env[variable] || undefined
    return { settings: { ...settings, friendlyId }, unsetVariable: signature?.secret ? undefined : variable }
  })
}

export function toEndpointFile(endpoints: ApiEndpoint[]): string {
  return stringify({ endpoints: endpoints.map(toEntry) }, { lineWidth: 0, aliasDuplicateObjects: false }).trimEnd()
}

function toEntry(endpoint: ApiEndpoint): object {
  const { friendlyId, name, signature, responseEnabled } = endpoint
  const fields = Object.keys(DEFAULT_SETTINGS) as (keyof typeof DEFAULT_SETTINGS)[]
  const chosen = fields.filter(field => !isDeepStrictEqual(endpoint[field], DEFAULT_SETTINGS[field]))
  // A response that is described is taken as enabled, unless the file says otherwise.
  const isDescribed = chosen.some(field => ['responseStatus', 'responseHeaders', 'responseBody'].includes(field))
  return {
    friendlyId,
    name: name ?? undefined,
    ...isDescribed && { responseEnabled },
    ...Object.fromEntries(chosen.map(field => [field, endpoint[field]])),
    ...signature && { signature: { ...signature, secret: `\${${friendlyId.toUpperCase().replaceAll('-', '_').replace(/^\d/, '_$&')}_SECRET}` } },
  }
}
