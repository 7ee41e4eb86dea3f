// What is known about an object or a list while it is being read.
import { decode, BACKSLASH } from './encodings.ts'

/** A string without its quotes, a number, or a bare word. */
export interface Leaf {
  start: number
  end: number
  kind: 'string' | 'number' | 'word'
}

/** The steps from a JSON-RPC message to the definitions in its `tools/list` result. */
export type Place = 'batch' | 'message' | 'result' | 'definition' | 'elsewhere'

export interface Frame {
  isList: boolean
  place: Place
  /** It lies under a secret name. */
  isSecret: boolean
  parent: Frame | undefined
  /** In an object, the name of the member that is being read. */
  key: string
  /** How many values it has had. */
  count: number
  /** What comes next is a credential: by its key, or in a list by the flag or header name before it. */
  isNextSecret: boolean
  /** In a list, the item before was `-u`. */
  isNextLogin: boolean
  /** Its `name` is a secret name, as in {"name": "DB_PASSWORD", "value": …}. */
  namesSecret: boolean
  /** A `value` that came before the `name`. */
  earlyValue: Leaf | undefined
  isSchema: boolean
  /** Leaves under a secret name that stay readable if the object turns out to be a JSON Schema. */
  undecided: Leaf[] | undefined
}

/** These describe a value. `default`, `const` and `examples` are values, and so are not here. */
export const SCHEMA_KEYWORDS = new Set(`
  type title description format pattern enum required $ref $id $schema $comment minLength maxLength minimum maximum
  exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems minProperties maxProperties contentEncoding
  contentMediaType x-mcp-header`.trim().split(/\s+/))

export const SCHEMA_TYPE = /^(?:string|number|integer|boolean|object|array|null)$/

export function newFrame(parent: Frame | undefined, isList: boolean, place: Place, isSecret: boolean): Frame {
  return {
    isList,
    place,
    isSecret,
    parent,
    key: '',
    count: 0,
    isNextSecret: false,
    isNextLogin: false,
    namesSecret: false,
    earlyValue: undefined,
    isSchema: !isList && parent?.key === 'properties',
    undecided: undefined,
  }
}

/** Only the message's own `result.tools` counts, so nothing inside a call's arguments can pass for a definition. */
export function placeInside({ place, key }: Frame, isList: boolean): Place {
  if (place === 'definition') return place
  if (place === 'batch' && !isList) return 'message'
  if (place === 'message' && key === 'result' && !isList) return 'result'
  if (place === 'result' && key === 'tools' && isList) return 'definition'
  return 'elsewhere'
}

/** The object whose member a leaf is, or whose member its list is. */
export function ownerOf(frame: Frame): Frame {
  return frame.isList ? frame.parent ?? frame : frame
}

/** Passes on to the enclosing object that it has a schema among its alternatives. */
export function passSchemaUp({ isSchema, parent }: Frame): void {
  const owner = isSchema && parent && ownerOf(parent)
  if (owner && /^(?:any|one|all)Of$/.test(owner.key)) owner.isSchema = true
}

export function textOf(text: string, { start, end }: Leaf): string {
  const written = text.slice(start, end)
  return written.includes('\\') ? decode(written, BACKSLASH) : written
}
