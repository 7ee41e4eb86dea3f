import { createInterface } from 'node:readline/promises'
import { Writable } from 'node:stream'

/** One line, typed without an echo or piped in. Undefined if the input ends first. */
export async function readSecret(prompt: string): Promise<string | undefined> {
  const { stdin, stderr } = process
  if (stdin.isTTY) stderr.write(`${prompt}: `)
  const noEcho = new Writable({ write: (_chunk, _encoding, done) => done() })
  const lines = createInterface({ input: stdin, output: noEcho, terminal: stdin.isTTY })
  const first = await lines[Symbol.asyncIterator]().next()
  lines.close()
  if (stdin.isTTY) stderr.write('\n')
  return first.done ? undefined : first.value
}
