import { join } from 'node:path'
import axe from 'axe-core'
import { expect } from 'vitest'
import { ROOT } from './server.ts'

/**
 * Runs in the page. Left out are a link within a sentence, a chart's bars, which are as wide as the data lets them be,
 * and what is hidden. A switch or a box takes a tap on its ::before.
 */
function controlsTooSmall() {
  const controls = 'button, a[href], input, select, summary, [role=option], [role^=menuitem]'
  return [...globalThis.document.querySelectorAll(controls)].flatMap((control) => {
    const isToggle = control.matches('[role=switch], [role=checkbox], [role=radio]')
    const { width, height, display } = globalThis.getComputedStyle(control, isToggle ? '::before' : null)
    const isLeftOut = display === 'inline' || control.matches('[aria-label="Traffic over time"] *, [aria-hidden=true], .sr-only')
    const isLargeEnough = Math.min(Number.parseFloat(width), Number.parseFloat(height)) >= 43.9
    return isLeftOut || isLargeEnough || !control.checkVisibility() ? [] : `${width} by ${height}: ${control.outerHTML.slice(0, 200)}`
  })
}

/** Checks a screen in both themes. With TEST_SCREENS=1 it also leaves its pictures in test-results/screens, to be looked at. */
export function screenChecks(size, { viewport, hasTouch = false }) {
  async function check(page, name) {
    if (!await page.evaluate('\'axe\' in window')) await page.evaluate(axe.source)
    // Beginning with the one that is showing saves a switch.
    const themes = await page.evaluate('matchMedia("(prefers-color-scheme: dark)").matches') ? ['dark', 'light'] : ['light', 'dark']
    for (const colorScheme of themes) {
      await page.emulateMedia({ colorScheme })
      await page.locator(`html.${colorScheme}`).waitFor({ state: 'attached' })
      await page.evaluate('document.getAnimations().forEach(animation => animation.effect.getComputedTiming().endTime < Infinity && animation.finish())')
      if (process.env.TEST_SCREENS) await page.screenshot({ path: join(ROOT, `test-results/screens/${size}-${colorScheme}-${name}.png`), animations: 'disabled' })
      // A frame holds a stranger's page, in which no script runs, not even axe. A theme changes nothing but colours.
      const options = { iframes: false, resultTypes: ['violations'], ...colorScheme === themes[1] && { runOnly: ['color-contrast', 'link-in-text-block'] } }
      const violations = await page.evaluate(`axe.run(${JSON.stringify(options)}).then(({ violations }) => violations)`)
      const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')
      expect.soft(serious.flatMap(({ id, nodes }) => nodes.map(node => `${id}: ${node.html.slice(0, 120)} ${node.any[0]?.message ?? ''}`)), `${name} in ${colorScheme}`).toEqual([])
    }
    expect.soft(await page.evaluate('document.documentElement.scrollWidth'), `the width of ${name}`).toBe(viewport.width)
    if (hasTouch) expect.soft(await page.evaluate(controlsTooSmall), `the touch targets of ${name}`).toEqual([])
  }

  async function checkDialog(page, name, open, closeBy = /^(Close|Cancel)$/) {
    await open()
    await page.getByRole('dialog').waitFor()
    await check(page, name)
    await page.getByRole('dialog').getByRole('button', { name: closeBy }).first().click()
    await page.getByRole('dialog').waitFor({ state: 'detached' })
  }

  return { check, checkDialog }
}
