import type { ApiEndpoint, ApiRequest } from '#shared/api.ts'
import { describeAsk, summaryOf } from '#shared/ask.ts'
import { asksQuestions, questionsIn, type Answers } from '#shared/claude-code.ts'
import type { CapturedRequest } from '../../client/index.ts'
import { toCapturedRequest } from '../../client/request.ts'
import { CommandError, defineCommand } from '../command.ts'
import { connect, findRequest } from '../connect.ts'
import { printJson, printTable, say } from '../output.ts'

export const holds = defineCommand({
  about: 'List the requests that wait for a decision, on all endpoints',
  usage: '',
  options: {},
  async run(_, { json }) {
    const { api } = connect()
    const held = await api.json<ApiRequest[]>('GET', '/api/holds')
    if (json) return printJson(held)
    if (held.length === 0) return say('Nothing is held.')
    const names = new Map((await api.json<ApiEndpoint[]>('GET', '/api/token')).map(({ id, friendlyId }) => [id, friendlyId]))
    const rows = await Promise.all(held.map(async (listed) => {
      const stored = toCapturedRequest(api, listed)
      // A read-only key sees the masks, and cannot decide either.
      const request = await stored.unmasked().catch(() => stored)
      const { text = '' } = await request.preview()
      const seconds = Math.max(0, Math.round((Date.parse(request.hold?.expiresAt ?? '') - Date.now()) / 1000))
      return [names.get(request.tokenId) ?? request.tokenId, request.id, `${seconds} s`, summaryOf(describeAsk(request, text)).slice(0, process.stdout.isTTY ? 80 : undefined)]
    }))
    printTable(['ENDPOINT', 'REQUEST', 'LEFT', 'ASKS'], rows)
  },
})

export const decide = defineCommand({
  about: 'Approve or deny a held request',
  usage: '<endpoint> <request> <approve|deny>',
  options: {
    message: { value: 'TEXT', short: 'm', about: 'The reason, which the sender of a denied request is told' },
    always: { about: 'Decide the same way whenever the same is asked again' },
    answer: { value: 'TEXT', repeats: true, about: 'Answers Claude Code. Give one for each question, in order' },
  },
  async run([name, id, decision], { message, always, answer, json }) {
    if (decision !== 'approve' && decision !== 'deny') throw new CommandError(`The decision must be approve or deny, and is ${JSON.stringify(decision)}.`)
    const request = await findRequest(name, id)
    const answers = answer && await answersTo(request, answer)
    const decided = await request.decide({ decision, message, always, answers })
    if (decision === 'approve' && !answers && asksQuestions(request.rpc)) {
      say('There was no --answer, so Claude Code asks its questions in the terminal.')
    }
    if (json) printJson(decided)
    else say(`${decided.id} is ${decided.hold?.state}.`)
  },
})

async function answersTo(request: CapturedRequest, given: string[]): Promise<Answers> {
  // A mask can have changed the text of a question.
  const original = await request.unmasked().catch(() => request)
  const { text = '' } = await original.preview()
  const questions = asksQuestions(request.rpc) ? questionsIn(text).map(({ question }) => question) : []
  if (questions.length !== given.length) {
    throw new CommandError(`Give one --answer a question. It asks ${questions.length}, and got ${given.length}.`)
  }
  return Object.fromEntries(questions.map((question, index) => [question, given[index] ?? '']))
}
