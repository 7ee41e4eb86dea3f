// Calling an operation by its route, such as "GET /api/token/{token}". It loads no schema, so any client can use it.
import type { Routes } from './operations/index.ts'

export type Route = keyof Routes

/** The parameters, query and JSON body that a route takes. */
export type RouteInput<Called extends Route> = Routes[Called]['input']
export type RouteReply<Called extends Route> = Routes[Called]['reply']

/** What follows a prefix in the paths of the GET routes, with any text in each parameter's place. */
export type PathAfter<Prefix extends string, Called = Route> = Called extends `GET ${Prefix}${infer Rest}`
  ? Filled<Rest>
  : never

type Filled<Path> = Path extends `${infer Start}{${string}}${infer Rest}` ? `${Start}${string}${Filled<Rest>}` : Path

/** The arguments after a route. They can be left out if the route needs no input. */
export type RouteArguments<Called extends Route, Options> = object extends RouteInput<Called>
  ? [options?: RouteInput<Called> & Options]
  : [options: RouteInput<Called> & Options]

export function splitRoute(route: string): { method: string, path: string } {
  const [method = '', path = ''] = route.split(' ')
  return { method, path }
}

export function fillPath(path: string, valueOf: (parameter: string) => string): string {
  return path.replace(/\{(\w+)\}/g, (_, parameter: string) => valueOf(parameter))
}

/** The path as the server's router and its metrics write it, such as `/api/token/:token`. */
export function routerPath(path: string): string {
  return fillPath(path, parameter => `:${parameter}`)
}
