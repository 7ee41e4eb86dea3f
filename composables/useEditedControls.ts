import { useEventListener } from '@vueuse/core'

const CONTROL = 'input, textarea, [contenteditable], [aria-checked], [role=combobox]'

/** Each of these comes before the change that it makes. */
const APPROACHES = ['beforeinput', 'keydown', 'pointerdown', 'click']

/**
 * Tells whether the user has changed any control of a form, without knowing its fields.
 * A control is compared with what it held when it was first touched, so what the form loads by itself is no edit.
 */
export function useEditedControls(form: Ref<HTMLElement | null>): { isEdited: () => boolean, forget: () => void } {
  const untouched = new Map<Element, string | null>()

  useEventListener(form, APPROACHES, ({ target }: Event) => {
    const control = target instanceof Element ? target.closest(CONTROL) : null
    if (control && !untouched.has(control)) untouched.set(control, stateOf(control))
  }, { capture: true })

  return {
    isEdited: () => [...untouched].some(([control, state]) => stateOf(control) !== state),
    forget: () => untouched.clear(),
  }
}

function stateOf(control: Element): string | null {
  if (control instanceof HTMLInputElement || control instanceof HTMLTextAreaElement) return control.value
  return control.getAttribute('aria-checked') ?? control.textContent
}
