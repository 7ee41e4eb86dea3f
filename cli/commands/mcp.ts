import { defineCommand } from '../command.ts'
import { credentials } from '../connect.ts'

export const mcp = defineCommand({
  about: 'Serve the MCP tools over standard input and output, for an agent that cannot use HTTP',
  usage: '',
  options: {},
  async run() {
    const { url, key } = credentials()
    await (await import('../mcp-bridge.ts')).bridge(url, key)
  },
})
