import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Page } from 'playwright-core'
import { launchBrowser } from '../test/support/browser.ts'
import { filledEndpoint, type Filled } from './filled.ts'
import { BODY } from './load.ts'
import { median, timed, type Figure } from './report.ts'
import { capturePath } from './tenant.ts'

const SCROLLER = 'document.querySelector("[data-testid=request-scroller]")'
const ARRIVALS_PER_SECOND = 1000
const ROUNDS = 3
const OPENED_IN_A_ROUND = 15

interface Feel {
  fps: number
  openMs: number
}

export async function consoleSmoothness(): Promise<Figure[]> {
  const [small, large] = [await filledEndpoint(1000), await filledEndpoint(100_000)]
  const smallScroll = await scrollToTheEnd(await open(small), 1000)
  const largeScroll = await scrollToTheEnd(await open(large), 100_000)

  const { quiet, flooded } = await useInRounds(large)

  // In a flood, the sender, the server and the browser compete for the cores, so those two targets leave wide room.
  const frames = (a: number, b: number): string => `${a.toFixed(0)} to ${b.toFixed(0)} frames a second`
  return [
    { name: 'scrolling with 100,000 rows loaded, to 1,000', value: largeScroll.fps / smallScroll.fps, measured: frames(largeScroll.fps, smallScroll.fps), atLeast: 0.8 },
    { name: 'elements in the page then, to 1,000', value: largeScroll.elements / smallScroll.elements, measured: `${largeScroll.elements} to ${smallScroll.elements}`, atMost: 1.1 },
    { name: 'frames at 1,000 arrivals a second, to none', value: flooded.fps / quiet.fps, measured: frames(flooded.fps, quiet.fps), atLeast: 0.5 },
    { name: 'time to open a request then, to none', value: flooded.openMs / quiet.openMs, measured: `${flooded.openMs.toFixed(0)} ms to ${quiet.openMs.toFixed(0)} ms`, atMost: 4 },
  ]
}

async function open({ tenant }: Filled): Promise<Page> {
  const page = await (await launchBrowser()).newPage({ viewport: { width: 1360, height: 820 }, bypassCSP: true })
  const [name = '', value = ''] = tenant.cookie.split('=')
  await page.context().addCookies([{ name, value, url: tenant.server.url }])
  await page.goto(tenant.server.url)
  await page.getByRole('textbox', { name: 'Body' }).waitFor()
  return page
}

/** Loads every row by scrolling, and then measures a brisk scroll back. */
async function scrollToTheEnd(page: Page, count: number): Promise<{ fps: number, elements: number }> {
  await page.waitForFunction(`(list => (list.scrollTop = list.scrollHeight, list.scrollHeight >= ${count} * list.querySelector('li').offsetHeight))(${SCROLLER})`, undefined, { timeout: 300_000 })
  await sleep(1000)
  const fps = await framesPerSecond(page, 4, `${SCROLLER}.scrollTop -= 120`)
  const elements = await page.evaluate<number>('document.querySelectorAll("*").length')
  await page.close()
  return { fps, elements }
}

/** Quiet and flooded rounds take turns, so that a slow spell of the machine falls on both. */
async function useInRounds(filled: Filled): Promise<Record<'quiet' | 'flooded', Feel>> {
  const page = await open(filled)
  const quiet: Feel[] = []
  const flooded: Feel[] = []
  for (let round = 0; round < ROUNDS; round++) {
    quiet.push(await use(page))
    flooded.push(await useInFlood(page, filled))
    await sleep(500)
  }
  return { quiet: typical(quiet), flooded: typical(flooded) }
}

function typical(rounds: Feel[]): Feel {
  return { fps: median(rounds.map(({ fps }) => fps)), openMs: median(rounds.map(({ openMs }) => openMs)) }
}

async function useInFlood(page: Page, filled: Filled): Promise<Feel> {
  const flooding = new AbortController()
  const using = use(page).finally(() => flooding.abort())
  const [sent, feel] = await Promise.all([sendSteadily(filled, flooding.signal), using])
  if (sent < ARRIVALS_PER_SECOND * 0.95) throw new Error(`Only ${sent} requests a second were sent`)
  return feel
}

/** Counts frames while the list follows arrivals, and then pauses it and steps through requests, as a reader would. */
async function use(page: Page): Promise<Feel> {
  await page.keyboard.press('g')
  await sleep(500)
  const fps = await framesPerSecond(page, 2)

  await page.keyboard.press('.')
  await sleep(500)
  await page.getByTestId('request-scroller').getByRole('button').nth(1).click()
  const times: number[] = []
  for (let n = 0; n < OPENED_IN_A_ROUND; n++) {
    times.push(await timed(() => Promise.all([page.waitForResponse(/\/body$/), page.keyboard.press('j')]).then(() => page.evaluate('new Promise(requestAnimationFrame)'))))
  }
  return { fps, openMs: median(times) }
}

function framesPerSecond(page: Page, seconds: number, eachFrame = ''): Promise<number> {
  return page.evaluate(`(async () => {
    let frames = 0
    for (const end = performance.now() + ${seconds * 1000}; performance.now() < end; frames++) {
      ${eachFrame}
      await new Promise(requestAnimationFrame)
    }
    return frames / ${seconds}
  })()`)
}

/** Returns the rate at which they were answered. */
async function sendSteadily({ tenant, endpoint }: Filled, signal: AbortSignal): Promise<number> {
  const request = `POST ${capturePath(endpoint)} HTTP/1.1\r\nContent-Type: application/json\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`
  const socket = connect(tenant.server.port, '127.0.0.1')
  await once(socket, 'connect')
  let answers = ''
  socket.setEncoding('latin1').on('data', (text: string) => answers += text)
  const start = performance.now()
  const seconds = (): number => (performance.now() - start) / 1000
  for (let sent = 0; !signal.aborted; await sleep(10)) {
    for (; sent < seconds() * ARRIVALS_PER_SECOND; sent++) socket.write(request)
  }
  socket.destroy()
  return answers.split('200 OK').length / seconds()
}
