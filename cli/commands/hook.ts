import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { hookReply, PERMISSION_EVENTS } from '#shared/refusals.ts'
import { errorMessage } from '#server/base/errors.ts'
import { readMessage } from '#server/inspect/rpc/message.ts'
import { defineCommand } from '../command.ts'
import { endpointName, serverUrl } from '../connect.ts'
import { readInput } from '../input.ts'
import { say } from '../output.ts'
import { patientPost } from '../patient-post.ts'

/** To Claude Code, 2 blocks the action, and any other failure is no decision. */
const NO_DECISION = 1

export const hook = defineCommand({
  about: 'Be a command hook of Claude Code: pass its question to an endpoint, and print the decision',
  usage: '<endpoint>',
  options: {},
  async run([name = '']) {
    const payload = await readInput('-')
    const message = readMessage(payload.toString(), false)
    const event = message?.kind === 'hook' ? message.method ?? undefined : undefined
    try {
      const url = /^https?:\/\//.test(name) ? name : serverUrl() + CAPTURE_PREFIX + endpointName(name)
      const reply = await patientPost(url, payload, { 'User-Agent': 'tapline hook' })
      if (event === undefined) say('Standard input is not the payload of a hook, so there is no decision.')
      else if (!reply && PERMISSION_EVENTS.includes(event)) say('There is no decision, because no hold rule of the endpoint matches. The console adds one under "Approve for Claude Code".')
      process.stdout.write(reply)
      return 0
    }
    catch (error) {
      say(errorMessage(error))
      if (event !== 'PreToolUse') return NO_DECISION
      // Without a decision the tool might run unasked, so the question goes to the terminal.
      process.stdout.write(hookReply('PreToolUse', 'ask', errorMessage(error)))
      return 0
    }
  },
})
