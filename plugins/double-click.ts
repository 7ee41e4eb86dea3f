// The second click of a double click does nothing. It would repeat an action, or land on whatever the first one
// has brought under the pointer: the next row's button, a dialog's button, or the backdrop that closes the dialog.

const CONTROL = 'button, a, label, summary, [role=menuitem], [role=option]'

/** Clicking these quickly, twice or more, is meant. */
const REPEATABLE = 'label, summary, [aria-checked], [aria-expanded], [aria-pressed], [data-repeats]'

const LAYER = '[role=dialog], [role=menu], [role=listbox]'
const DOUBLE_CLICK_MS = 500
const DOUBLE_CLICK_PIXELS = 24

export default defineNuxtPlugin(() => {
  let lastControl: Element | null = null
  let lastPress: PointerEvent | undefined

  window.addEventListener('click', (event) => {
    const control = closestTo(event, CONTROL)
    const isMeant = event.detail < 2 || !control || (control === lastControl && control.matches(REPEATABLE))
    if (isMeant) lastControl = control
    else swallow(event)
  }, { capture: true })

  // A dialog closes as soon as its backdrop is pressed, and a pointer event does not count clicks.
  window.addEventListener('pointerdown', (event) => {
    const isSecond = lastPress !== undefined && follows(event, lastPress)
    lastPress = event
    if (isSecond && isBehindDialog(event)) swallow(event)
  }, { capture: true })
})

function follows(press: PointerEvent, earlier: PointerEvent): boolean {
  const distance = Math.hypot(press.clientX - earlier.clientX, press.clientY - earlier.clientY)
  return press.timeStamp - earlier.timeStamp < DOUBLE_CLICK_MS && distance < DOUBLE_CLICK_PIXELS
}

function isBehindDialog(event: Event): boolean {
  return document.querySelector('[role=dialog][data-state=open]') !== null && !closestTo(event, LAYER)
}

function closestTo({ target }: Event, selector: string): Element | null {
  return target instanceof Element ? target.closest(selector) : null
}

function swallow(event: Event): void {
  event.preventDefault()
  event.stopImmediatePropagation()
}
