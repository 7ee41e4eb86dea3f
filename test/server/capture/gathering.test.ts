import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { gathering } from '#server/transports/capture/gathering.ts'
import { range } from '../../support/client.ts'

it('lets a full group go on at once, and the rest at the end of the turn, in their order', async () => {
  const gather = gathering(3)
  const gone = []
  const all = range(5).map(n => gather().then(() => gone.push(Number(n))))
  await all[0]
  expect(gone).toEqual([1, 2, 3])
  await nextTurn()
  expect(gone).toEqual([1, 2, 3, 4, 5])
})
