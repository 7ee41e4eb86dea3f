/** Facts that are fixed when the server is built. `build/routes.ts` writes them. */
declare module '#tapline/build' {
  export interface BuiltRoute {
    method: string
    /** With parameters as the router writes them, such as `/api/token/:token`. */
    path: string
    permission: import('./permissions.ts').Permission
  }

  export const routes: BuiltRoute[]
}
