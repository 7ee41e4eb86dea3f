// Lists the requests of a Postman collection (2.0 or 2.1), each with the folders that it inherits from.
import * as z from 'zod'
import { quote } from '#shared/format.ts'
import { Refusal } from '../../../base/errors.ts'
import { check } from '../record.ts'
import { DefinitionLimit } from '../variables.ts'
import { auth, enabledEntries, list, pruning, type Auth } from './schema.ts'

const MAX_ITEMS = 50_000
const MAX_PATH_LENGTH = 300

/** The collection, a folder or a request: whatever can have variables and authorization. */
export interface Scope {
  parent: Scope | undefined
  /** The names of the folders that lead here, and its own. */
  path: string
  variables: Map<string, string>
  /** Its own, or the inherited one. */
  auth: Auth | undefined
  /** Whether a method such as GET is sent with its body. */
  keepsBody: boolean
}

export interface PostmanItem {
  scope: Scope
  /** As text, which crosses between threads far faster than its objects would. */
  json: string
}

const node = z.object({
  name: z.string().catch(''),
  item: list(z.unknown()).optional(),
  variable: enabledEntries,
  auth,
  protocolProfileBehavior: pruning,
  request: z.unknown().optional(),
  response: z.unknown().optional(),
})

/** Undefined if the JSON is not Postman's. */
export function listPostmanItems(given: object): PostmanItem[] | undefined {
  if ('method' in given) return undefined
  refuseOtherExports(given)
  // Postman's API wraps the collection.
  const root = 'collection' in given ? given.collection : given
  if (typeof root !== 'object' || root === null || !('item' in root || 'info' in root)) return undefined

  const items: PostmanItem[] = []
  const limit = new DefinitionLimit()
  function visit(input: unknown, parent: Scope | undefined): void {
    const where = parent?.path ? `Postman folder ${quote(parent.path, MAX_PATH_LENGTH)}` : 'Postman collection'
    const { name, item, variable, auth, protocolProfileBehavior, request, response } = check(node, input, where)
    const scope: Scope = {
      parent,
      path: parent ? [parent.path, name].filter(Boolean).join(' / ').slice(-MAX_PATH_LENGTH) : '',
      variables: new Map(),
      auth: auth ?? parent?.auth,
      keepsBody: protocolProfileBehavior ?? parent?.keepsBody ?? false,
    }
    for (const { key, value } of variable) limit.define(scope.variables, key, value ?? '', where)
    for (const child of item ?? []) visit(child, scope)
    if (request === undefined || request === null) return
    if (items.push({ scope, json: JSON.stringify({ request, response }) }) > MAX_ITEMS) {
      throw new Refusal(413, `A Postman collection may have ${MAX_ITEMS} requests. Export its folders one by one.`)
    }
  }
  visit(root, undefined)
  if (items.length === 0) throw new Refusal(400, 'This Postman collection has no request.')
  return items
}

export function lookUp(scope: Scope | undefined, name: string): string | undefined {
  return scope && (scope.variables.get(name) ?? lookUp(scope.parent, name))
}

function refuseOtherExports(given: object): void {
  const cure = 'In Postman, export the collection as version 2.1.'
  if ('requests' in given && ('order' in given || 'folders' in given || 'name' in given)) {
    throw new Refusal(400, `This is a Postman collection of version 1, which cannot be imported. ${cure}`)
  }
  if ('values' in given && ('_postman_variable_scope' in given || 'name' in given)) {
    throw new Refusal(400, `This is a Postman environment, which has variables but no request. ${cure}`)
  }
  if ('collections' in given) {
    throw new Refusal(400, `This is a dump of all Postman data, which cannot be imported. ${cure}`)
  }
}
