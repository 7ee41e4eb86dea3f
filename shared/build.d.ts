/** Facts that are fixed when the server is built. `build/server-module.ts` writes them. */
declare module '#tapline/build' {
  export const routes: { method: string, path: string }[]
}
