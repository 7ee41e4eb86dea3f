// What a command is, and how its arguments are read.
import { parseArgs } from 'node:util'
import { errorMessage } from '#server/base/errors.ts'

/** Something that the user must change. It is printed without a stack trace. */
export class CommandError extends Error {}

interface Option {
  about: string
  /** The name of its value. Without one it is a switch. */
  value?: string
  short?: string
  repeats?: true
}

type Options = Record<string, Option>

type Given<Defined extends Options> = { json?: boolean } & {
  [Name in keyof Defined]?: Defined[Name] extends { repeats: true } ? string[] : Defined[Name] extends { value: string } ? string : boolean
}

export interface Command<Defined extends Options = Options> {
  about: string
  /** Such as "<endpoint> [filter…]". The brackets say how many it takes. */
  usage: string
  options: Defined
  /** May resolve with an exit code. */
  run: (positionals: string[], options: Given<Defined>) => Promise<unknown>
}

const COMMON: Options = { json: { about: 'Print JSON' }, help: { about: 'Show this help', short: 'h' } }

export function defineCommand<const Defined extends Options>(command: Command<Defined>): Command {
  return command as unknown as Command
}

export async function runCommand(name: string, command: Command, args: string[]): Promise<unknown> {
  const mistake = (problem: string): CommandError => new CommandError(`${problem}\nUsage: tapline ${name} ${command.usage}\nRun "tapline ${name} --help" for its options.`)
  const options = Object.entries({ ...command.options, ...COMMON })
  let parsed
  try {
    const types = options.map(([option, { value, short, repeats }]) => [option, { type: value ? 'string' : 'boolean', multiple: repeats === true, ...short && { short } }] as const)
    parsed = parseArgs({ args, allowPositionals: true, options: Object.fromEntries(types) })
  }
  catch (error) {
    const [problem = ''] = errorMessage(error).split(/\. |\n/)
    const negated = args.find(arg => /^-[\w.-]+:/.test(arg))
    throw mistake(negated ? `${negated} reads as an option. Write "NOT ${negated.slice(1)}", or put -- before the filter.` : `${problem.replace(/\.$/, '')}.`)
  }
  if (parsed.values.help) return console.log(helpFor(name, command, options))

  const { positionals } = parsed
  const wanted = command.usage.match(/<[^>]*>|\[[^\]]*\]/g) ?? []
  const missing = wanted[positionals.length]
  if (missing?.startsWith('<')) throw mistake(`${missing} is missing.`)
  if (positionals.length > wanted.length && !command.usage.includes('…')) throw mistake(`${JSON.stringify(positionals[wanted.length])} is one argument too many.`)
  return command.run(positionals, parsed.values as Given<Options>)
}

export function toNumber(option: string, text: string | undefined, { isWhole } = { isWhole: true }): number | undefined {
  if (text === undefined) return undefined
  if (!(isWhole ? /^\d{1,15}$/ : /^\d*\.?\d+$/).test(text)) throw new CommandError(`--${option} must be a ${isWhole ? 'whole ' : ''}number, and is ${JSON.stringify(text)}.`)
  return Number(text)
}

export function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([first = '']) => first.length))
  return rows.map(([first = '', second]) => `  ${first.padEnd(width)}  ${second}`).join('\n')
}

function helpFor(name: string, { about, usage }: Command, options: [string, Option][]): string {
  const rows = options.map(([option, { short, value, about }]) => [`${short ? `-${short}, ` : '    '}--${option}${value ? ` ${value}` : ''}`, about])
  return `${about}\n\nUsage: tapline ${name} ${usage}\n\n${columns(rows)}`
}
