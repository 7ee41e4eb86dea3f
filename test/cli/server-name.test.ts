import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished, vi } from 'vitest'
import { serverName } from '../../cli/wrap/server-name.ts'
import { scratchFolder } from '../support/scratch.ts'

it.each([
  ['sh -c cat', 'sh'],
  ['/usr/bin/weather --stdio', 'weather'],
  ['npx -y @modelcontextprotocol/server-filesystem .', 'server-filesystem'],
  ['uvx mcp-server-git', 'mcp-server-git'],
  ['node /srv/tools/weather.mjs', 'weather.mjs'],
  ['mcp run notes.py', 'mcp'],
  ['node -e start()', 'node'],
])('calls "%s" by its own name', (command, name) => {
  expect(serverName(command.split(' '))).toBe(name)
})

it.each([
  ['node /srv/weather/index.mjs', 'weather/index.mjs'],
  ['node /srv/weather/dist/index.js', 'weather/dist/index.js'],
  ['python3 /srv/notes/server/main.py', 'notes/server/main.py'],
  ['/srv/notes/target/release/server', 'notes/target/release/server'],
  ['npx @playwright/mcp@latest', '@playwright/mcp@latest'],
  ['node index.mjs', 'maps/index.mjs'],
  ['node .', 'maps'],
])('adds what tells "%s" from others', (command, name) => {
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue('/srv/maps')
  onTestFinished(() => cwd.mockRestore())
  expect(serverName(command.split(' '))).toBe(name)
})

it('finds a script whose path has a space', () => {
  const folder = join(scratchFolder(), 'My notes')
  mkdirSync(folder)
  writeFileSync(join(folder, 'index.mjs'), '')
  expect(serverName(['node', join(folder, 'index.mjs')])).toBe('My notes/index.mjs')
})
