import { expect } from 'vitest'

export const holding = (when = '', action = {}) => ({ name: 'Ask', when, action: { type: 'hold', timeoutMs: 30_000, onTimeout: 'deny', ...action } })

/** Waits until so many are held, and gives them with the way to decide on each. */
export async function untilHeld({ client }, count = 1) {
  let held
  await expect.poll(async () => held = await client.get('/api/holds')).toHaveLength(count)
  return held.map((request) => {
    const route = `/api/token/${request.tokenId}/requests/${request.id}`
    return { ...request, route, now: () => client.get(route), decide: (decision, more = {}, by = client) => by.call('POST', `${route}/decision`, { decision, ...more }) }
  })
}

const COMMON = { session_id: 'abc123', transcript_path: '/home/me/.claude/projects/app/abc123.jsonl', cwd: '/home/me/app', permission_mode: 'default' }

/** With the fields that https://code.claude.com/docs/en/hooks gives each event. */
export function hookPayload(event, tool = 'Bash', input = { command: 'rm -rf node_modules', description: 'Remove the dependencies' }) {
  const own = event === 'PreToolUse' ? { tool_use_id: `toolu_${crypto.randomUUID()}` } : { permission_suggestions: [] }
  return { ...COMMON, hook_event_name: event, tool_name: tool, tool_input: input, ...own }
}

/** As AskUserQuestion has them in its input. */
export const QUESTIONS = [
  {
    question: 'Which database?',
    header: 'Database',
    options: [{ label: 'SQLite', description: 'One file' }, { label: 'PostgreSQL', description: 'For a cluster' }],
    multiSelect: false,
  },
  { question: 'Which checks?', header: 'Checks', options: [{ label: 'Lint' }, { label: 'Types' }], multiSelect: true },
]
