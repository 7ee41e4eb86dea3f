import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { scratchFolder } from '../support/scratch.ts'
import { cleanEnvironment, ROOT } from '../support/server.ts'

it('starts a .cmd file through the command interpreter on Windows, with its arguments quoted', () => {
  const folder = scratchFolder()
  const interpreter = join(folder, 'cmd')
  writeFileSync(interpreter, '#!/bin/sh\nprintf "%s\\n" "$@"\nexit 7\n', { mode: 0o755 })
  writeFileSync(join(folder, 'npx.CMD'), '@echo off\r\n', { mode: 0o755 })
  const script = `
    Object.defineProperty(process, 'platform', { value: 'win32' })
    const { runChild } = await import('./cli/child.ts')
    process.exitCode = await runChild(['npx', 'a&b'], { stdio: 'inherit' })`
  const env = { ...cleanEnvironment(), PATH: folder, PATHEXT: '.EXE;.CMD', comspec: interpreter }
  const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, env, encoding: 'utf8' })
  expect([status, ...stdout.trimEnd().split('\n').slice(-2)]).toEqual([7, '/c', `""${folder}/npx.CMD" "a&b""`])
})
