// The package has no types of its own, and is called as Node's spawn is.
declare module 'cross-spawn' {
  export { spawn as default } from 'node:child_process'
}
