import { FunctionExpressionType, JSONPathEnvironment, JSONPathError, type FilterFunction, type JSONValue } from 'json-p3'
import { RE2JS } from 're2js'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { Refusal } from '../base/errors.ts'
import type { StoredRequest } from '../base/model.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'
import { readContent } from './content.ts'

export interface JsonQuery {
  request: StoredRequest
  path: string
  /** In characters, over all the matches that are given. */
  room: number
}

export interface JsonMatches {
  /** Each value is JSON text, so that long numbers keep their digits. It is cut where the room ends. */
  matches: { path: string, json: string, isCut: boolean }[]
  total: number
}

const environment = new JSONPathEnvironment()

// The library's own use JavaScript's regexes, which a pattern can keep busy for ever.
environment.functionRegister.set('match', regexFunction((regex, text) => regex.matches(text)))
environment.functionRegister.set('search', regexFunction((regex, text) => regex.test(text)))

/** RFC 9535. Undefined if the request's body is not JSON. */
export async function queryJson(reader: ScanningReader, { request, path, room }: JsonQuery): Promise<JsonMatches | 'too-large' | undefined> {
  const query = refusingMistakes(() => environment.compile(path))
  const { text = '', isCut } = await readContent(reader, { ...request, response: null })
  if (isCut) return 'too-large'
  let plain, exact
  try {
    [plain, exact] = [JSON.parse(text) as JSONValue, parseKeepingDigits(text, rawNumber)]
  }
  catch {
    return undefined
  }

  const found: JsonMatches = { matches: [], total: 0 }
  refusingMistakes(() => {
    for (const node of query.lazyQuery(plain)) {
      found.total++
      if (room <= 0) continue
      const json = JSON.stringify(node.location.reduce((value, key) => (value as Record<string, unknown>)[key], exact))
      found.matches.push({ path: node.path.slice(0, 200), json: json.slice(0, room), isCut: json.length > room })
      room -= json.length + node.path.length + 20
    }
  })
  return found
}

function refusingMistakes<Result>(work: () => Result): Result {
  try {
    return work()
  }
  catch (error) {
    throw error instanceof JSONPathError ? new Refusal(400, `The JSONPath cannot be run: ${error.message}. An example is $.items[*].id.`) : error
  }
}

function regexFunction(test: (regex: RE2JS, text: string) => boolean): FilterFunction {
  return {
    argTypes: [FunctionExpressionType.ValueType, FunctionExpressionType.ValueType],
    returnType: FunctionExpressionType.LogicalType,
    call(text: unknown, pattern: unknown) {
      try {
        return typeof text === 'string' && typeof pattern === 'string' && test(RE2JS.compile(pattern), text)
      }
      catch {
        // RFC 9535, section 2.4.6: a pattern that is not valid matches nothing.
        return false
      }
    },
  }
}
