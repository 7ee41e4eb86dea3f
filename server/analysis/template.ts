import { Drop, LiquidError } from 'liquidjs'
import type { ApiPreview } from '#shared/api.ts'
import type { Template } from '#shared/endpoint-settings.ts'
import type { Content } from '#shared/filter/subject.ts'
import { fieldError } from '#shared/field-errors.ts'
import { formatBytes } from '#shared/format.ts'
import { HEADER_VALUE, headerText, joinHeaders, toByteString } from '#shared/headers.ts'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'
import { parseFields, splitTarget } from '#shared/request-target.ts'
import { MAX_RESPONSE_BODY_BYTES, MAX_RESPONSE_HEADER_BYTES } from '#shared/schemas/parts.ts'
import { errorMessage, Refusal, refuseFields } from '../base/errors.ts'
import type { ExaminedRequest } from '../base/model.ts'
import { MAX_PACKED_BYTES } from '../store/bodies/spool.ts'
import { asChunks, type ScanningReader } from '../store/scanning/reader.ts'
import { MAX_SEARCHED_BYTES, plainContent, readContent } from './content.ts'
import { liquid, renderLimited } from './liquid.ts'

/** A template among an endpoint's settings. */
export interface PlacedTemplate extends Template {
  /** Begins a sentence about it. */
  place: string
  paths: Record<keyof Template, string>
}

export function checkTemplates(templates: PlacedTemplate[]): void {
  for (const { place, paths, headers, body } of templates) {
    for (const [name, value] of headerMapToPairs(headers)) checkSource(value, `header ${name}`, place, paths.headers)
    checkSource(body ?? '', 'body', place, paths.body)
  }
}

function checkSource(source: string, part: string, place: string, path: string): void {
  try {
    attempt(`the ${part} is not valid Liquid`, () => liquid.parse(source))
  }
  catch (error) {
    const problem = errorMessage(error)
    throw refuseFields(400, `${place}, ${problem}`, [fieldError(path, problem)])
  }
}

export async function render(reader: ScanningReader, { template, request, now }: { template: Template, request: ExaminedRequest, now: number }): Promise<ApiPreview> {
  const content = contentAtHand(request) ?? await readContent(reader, { ...request, response: null })
  const variables = variablesOf(request, content, now)
  const fill = (part: string, source: string): string => attempt(`The template of the ${part} failed`, () => renderLimited(source, variables))

  const rawHeaders = headerMapToPairs(template.headers).map(([name, source]): [string, string] => {
    const filled = fill(`header ${name}`, source)
    const value = filled === source ? source : toByteString(filled.slice(0, MAX_RESPONSE_HEADER_BYTES + 1))
    if (!HEADER_VALUE.test(value)) throw new Refusal(400, `The template gave the header ${name} a line break or control character. Add "| url_encode" or "| strip_newlines".`)
    return [name, value]
  })
  if (rawHeaders.flat().join('').length > MAX_RESPONSE_HEADER_BYTES) throw tooLarge('headers', MAX_RESPONSE_HEADER_BYTES)
  const body = fill('body', template.body ?? '')
  if (Buffer.byteLength(body) > MAX_RESPONSE_BODY_BYTES) throw tooLarge('body', MAX_RESPONSE_BODY_BYTES)
  return { rawHeaders, body }
}

/** Spares a body that came with its request the streams and decoders that a stored one is read through. */
function contentAtHand(request: ExaminedRequest): Content | undefined {
  const { body, outcome } = request
  // Only then was all of it judged to be text or binary as it arrived.
  const isJudgedWhole = body instanceof Uint8Array && body.length <= MAX_PACKED_BYTES && outcome === 'complete'
  return isJudgedWhole ? plainContent(request, asChunks(body)[0] ?? null) : undefined
}

function attempt<Result>(failure: string, work: () => Result): Result {
  try {
    return work()
  }
  catch (error) {
    const cause = error instanceof LiquidError ? error.originalError : error
    if (cause instanceof Refusal) throw cause
    const [, problem = '', line, column] = /^(.*?)(?:, line:(\d+), col:(\d+))?$/s.exec(errorMessage(error)) ?? []
    const reason = problem.replace('memory alloc limit exceeded', 'it takes too much memory')
    throw new Refusal(400, `${failure}${line ? ` at line ${line}, column ${column}` : ''}: ${reason.slice(0, 200)}.`)
  }
}

function tooLarge(part: string, limit: number): Refusal {
  return new Refusal(400, `The template made the ${part} larger than the limit of ${formatBytes(limit)}.`)
}

function variablesOf(request: ExaminedRequest, content: Content, now: number): object {
  const { path, query } = splitTarget({ ...request, url: headerText(request.url) })
  const headers = joinHeaders(request.rawHeaders.map(([name, value]) => [name, headerText(value)]))
  const lowerCase = (name: string | symbol): string => String(name).toLowerCase()
  return Object.assign(content.isCut ? unreadableBody() : bodyVariables(content), {
    id: request.id,
    now: new Date(now).toISOString(),
    method: request.method,
    path,
    query: byName(parseFields(query)),
    headers: new Proxy(headers, {
      get: (_, name) => headers[lowerCase(name)],
      getOwnPropertyDescriptor: (_, name) => Object.getOwnPropertyDescriptor(headers, lowerCase(name)),
    }),
  })
}

function bodyVariables({ text = '', fields }: Content): object {
  return { body: text, json: parseJson(text), form: byName(fields) }
}

/** A template that makes no use of a large body still works. One that does must not take its start for the whole. */
function unreadableBody(): object {
  const refusing = (name: string): PropertyDescriptor => ({
    get() {
      throw new Refusal(413, `The template uses "${name}", and can read a body of at most ${formatBytes(MAX_SEARCHED_BYTES)}, also once it is unpacked.`)
    },
  })
  return Object.defineProperties({}, { body: refusing('body'), json: refusing('json'), form: refusing('form') })
}

/** A name that is repeated gives an array. */
function byName(fields: [name: string, value: string][]): object {
  return Object.fromEntries([...Map.groupBy(fields, ([name]) => name)].map(([name, repeats]) => [name, repeats.length > 1 ? repeats.map(([, value]) => value) : repeats[0]?.[1]]))
}

/** A number with more digits than a double holds. It prints as it was sent, also through the `json` filter. */
class LongNumber extends Drop {
  readonly #source: string

  constructor(source: string) {
    super()
    this.#source = source
  }

  override valueOf(): string {
    return this.#source
  }

  toJSON(): unknown {
    return rawNumber(this.#source)
  }
}

function parseJson(text: string): unknown {
  try {
    return parseKeepingDigits(text, source => String(Number(source)) === source ? Number(source) : new LongNumber(source))
  }
  catch (error) {
    // A text that is not JSON has no value. One that nests too deep for the stack has.
    if (error instanceof SyntaxError) return null
    throw new Refusal(413, 'The template cannot read this body as JSON, because it nests too deep.')
  }
}
